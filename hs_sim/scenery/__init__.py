"""What is really there. Only `loading` shares code with the controller: its readers of files."""
