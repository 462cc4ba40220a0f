"""A table of edges on a Dask cluster, made into shards of rows that stay on the workers."""
