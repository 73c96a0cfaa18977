"""One module for each format of file that can hold a table."""
