"""One model for each kind of base, and one class for each kind of command."""
