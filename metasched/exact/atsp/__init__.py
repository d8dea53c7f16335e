"""The asymmetric travelling salesman problem, solved exactly."""
