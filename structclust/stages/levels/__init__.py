"""The steps of `cluster`: shards hold the edges, and the driver a few numbers for each vertex."""
