"""Stand-ins for the clustering steps of other libraries. Each module needs only the library of its name."""
