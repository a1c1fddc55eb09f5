"""The simulated sensors. Of the controller they know only the classes of its readings."""
