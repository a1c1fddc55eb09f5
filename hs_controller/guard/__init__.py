"""Whether the body can still stop in time. See docs/concepts/guard.md."""
