"""The kind `layer-selection`."""
