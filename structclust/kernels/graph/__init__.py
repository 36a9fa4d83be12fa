"""Adjacency lists: building them, dividing them among shards, and their components."""
