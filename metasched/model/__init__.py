"""Problems, schedules, results and the checker."""
