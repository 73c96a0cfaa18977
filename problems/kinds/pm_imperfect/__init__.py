"""The kind `pm-imperfect`."""
