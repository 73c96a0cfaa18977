"""The kind `design-choice`."""
