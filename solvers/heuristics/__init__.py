"""The solvers that see only a search space and its scores."""
