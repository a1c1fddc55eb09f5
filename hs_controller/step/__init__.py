"""What the stages of a control step share: its clock, and the values that pass between them."""
