"""What `cluster` says of its levels: the tables `tree` and `links`, and each vertex's confidence."""
