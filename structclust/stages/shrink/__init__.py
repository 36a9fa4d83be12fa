"""The steps of SHRINK."""
