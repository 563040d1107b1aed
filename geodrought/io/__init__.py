"""Reading climate files and writing results."""
