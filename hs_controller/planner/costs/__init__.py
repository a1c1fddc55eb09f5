"""What it costs to be at a place: the clearance there, and the soft constraints."""
