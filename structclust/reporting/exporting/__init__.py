"""Graphs for Gephi and Cytoscape."""
