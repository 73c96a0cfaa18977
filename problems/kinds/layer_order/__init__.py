"""The kind `layer-order`."""
