"""The kind `pm-plan`."""
