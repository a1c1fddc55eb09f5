"""One module for each table of figures. Its function `experiment` is all that the runner calls."""
