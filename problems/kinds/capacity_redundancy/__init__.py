"""The kind `capacity-redundancy`."""
