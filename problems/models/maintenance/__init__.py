"""What the kinds that renew components share: their table, their policies and how far a life is believed."""
