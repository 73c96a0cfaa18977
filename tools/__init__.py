"""Tools for working on ramsopt. They are not shipped."""
