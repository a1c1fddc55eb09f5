"""The scenario format: reading it, checking it, and building the sets that it describes."""
