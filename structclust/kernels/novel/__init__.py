"""The arithmetic of NovelCluster."""
