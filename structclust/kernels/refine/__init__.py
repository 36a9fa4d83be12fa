"""The arithmetic of `--refine`."""
