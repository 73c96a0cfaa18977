"""The reliability mathematics that several families share."""
