"""Charts and terminal output."""
