"""The multiple-choice knapsack: one option from each group, at least cost, within additive limits."""
