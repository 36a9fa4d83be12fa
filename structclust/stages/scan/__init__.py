"""The steps of SCAN and gSkeletonClu."""
