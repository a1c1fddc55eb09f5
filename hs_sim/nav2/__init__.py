"""From Nav2's parameter file to a scenario."""
