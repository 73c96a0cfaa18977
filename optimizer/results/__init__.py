"""The one result format, and what every saved answer shares."""
