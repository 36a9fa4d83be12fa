"""The steps of RaRe and Iterative Scan."""
