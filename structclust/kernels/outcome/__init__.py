"""The arithmetic of roles, placements and the figures of clusters."""
