"""Steady-state availability of repairable systems."""
