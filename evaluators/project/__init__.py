"""Schedules of projects: activity lists, placed against the load of each resource."""
