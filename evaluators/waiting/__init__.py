"""What a schedule is worth in a shop whose operations are timed one by one."""
