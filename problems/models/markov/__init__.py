"""Continuous-time Markov chains, solved without subtraction so that a probability of 1e-18 keeps its digits."""
