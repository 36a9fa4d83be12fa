"""The arithmetic of structural similarity, the cores, the forest and Qs."""
