"""Whether the body can still stop in time. See docs/guard.md."""
