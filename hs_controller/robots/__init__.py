"""What the controller may know of a machine: its control point, G₁, and its limits."""
