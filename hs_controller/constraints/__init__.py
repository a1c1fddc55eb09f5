"""Constraints: each gives its value, its gradient and its rate of change."""
