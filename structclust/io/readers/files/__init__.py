"""From a path to the files that it stands for, and their formats."""
