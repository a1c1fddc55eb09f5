"""What is known now, and how fresh it is."""
