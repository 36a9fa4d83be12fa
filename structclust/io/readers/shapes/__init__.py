"""The shapes of an input, and their records: edges in columns, a matrix, lists, or a markup's elements."""
