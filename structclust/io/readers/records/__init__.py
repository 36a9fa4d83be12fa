"""What every format shares: the choice of columns, ids, weights and the check of each record."""
