"""The sources of a reference, and the candidates that each proposes to the guard."""
