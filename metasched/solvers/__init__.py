"""The registered solvers, and the function that runs one."""
