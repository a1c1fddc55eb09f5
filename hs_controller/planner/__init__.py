"""Where the soft set should be, so that nothing traps the robot."""
