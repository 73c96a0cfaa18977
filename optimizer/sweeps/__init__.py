"""Trade-off curves: one study solved at several values of one key."""
