"""What all solvers share: protocol, registry, budget, incumbent and rounds."""
