"""Van den Akker's time-indexed methods."""
