"""A graph in shards of rows that stay on a Dask cluster, and making one from a table of edges."""
