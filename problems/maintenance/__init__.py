"""Preventive maintenance."""
