"""What the kinds' pictures share."""
