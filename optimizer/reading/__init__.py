"""Reading studies and tables. What cannot be read for certain is refused with its place, cause and fix."""
