"""The route: where to drive, and in which direction."""
