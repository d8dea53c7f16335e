"""The parts that users plug into `tabu`, `ils` and `auto`, and the searches that run them on every engine."""
