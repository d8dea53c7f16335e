"""Baptiste's searches for one stage."""
