"""From edge records to a graph, and what can be asked of any graph."""
