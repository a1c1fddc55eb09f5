"""The experiments behind every figure in the docs. docs/architecture.md says how to add one."""
