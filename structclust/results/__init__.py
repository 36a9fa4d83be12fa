"""What a method found, as its user sees it."""
