"""Redundancy allocation."""
