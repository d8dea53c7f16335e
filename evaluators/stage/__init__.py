"""One stage: each job is one operation, on one machine or on any of several identical ones."""
