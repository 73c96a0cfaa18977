"""Fitting life distributions and repair processes to failure records."""
