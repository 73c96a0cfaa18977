"""One option for each block of a structure, within additive limits."""
