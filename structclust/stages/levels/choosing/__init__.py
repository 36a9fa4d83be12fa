"""Which level a run gives, and levels that are made to order."""
