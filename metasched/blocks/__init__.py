"""Building blocks for users' own heuristics: the decoder, views of problems and schedules, and moves."""
