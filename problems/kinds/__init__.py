"""One folder for each kind of problem. No kind imports another."""
