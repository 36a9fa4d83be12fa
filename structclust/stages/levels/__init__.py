"""The levels of `cluster`. docs/cluster-method.md states the method."""
