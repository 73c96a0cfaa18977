"""The field's mathematics, which any kind may use."""
