"""What a run found, in the lines that it prints and keeps in ``summary.txt``."""
