"""The steps of NovelCluster."""
