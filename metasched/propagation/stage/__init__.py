"""Baptiste's rules for late jobs and tardiness, on the windows of one stage."""
