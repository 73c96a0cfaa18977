"""Protection layers."""
