"""Life distributions: how a study states them, their formulas, and the renewal function."""
