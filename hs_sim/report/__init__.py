"""What a run leaves behind: its trace, its summary and its plots."""
