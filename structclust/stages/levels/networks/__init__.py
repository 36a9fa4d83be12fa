"""Sharded networks, and the optimising of one objective on them."""
