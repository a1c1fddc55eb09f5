"""The experiments behind every figure in the docs. See docs/how-to/contributing.md."""
