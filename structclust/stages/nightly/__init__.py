"""Cluster ids that last from one run to the next, and the table of changes."""
