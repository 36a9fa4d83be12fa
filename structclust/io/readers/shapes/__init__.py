"""What the rows of a table are: edges, a matrix, lists of neighbours, or two rows of endpoints."""
