"""Other libraries' heuristics, on the same search space, budget and seed as ours."""
