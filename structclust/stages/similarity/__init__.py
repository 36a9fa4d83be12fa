"""Structural similarity, the cores and the forest, on which SCAN, gSkeletonClu and SHRINK all stand."""
