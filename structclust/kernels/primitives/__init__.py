"""Small operations on arrays and numbers, which know nothing of graphs."""
