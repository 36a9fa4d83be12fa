"""The figures, links and central members of nested clusters, and how surely each vertex is placed."""
