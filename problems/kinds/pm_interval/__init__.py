"""The kind `pm-interval`."""
