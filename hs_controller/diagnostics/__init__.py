"""What the user is told: the status at each step, and cautions about a scenario."""
