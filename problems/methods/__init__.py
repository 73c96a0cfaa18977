"""Exact methods that know no kind."""
