"""The trajectory: the poses and the speeds of the next few seconds."""
