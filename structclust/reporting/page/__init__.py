"""The report: one page that holds its own scripts and data."""
