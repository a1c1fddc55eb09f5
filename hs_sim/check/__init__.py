"""``hs check``: the paper's assumptions, tested numerically on a scenario."""
