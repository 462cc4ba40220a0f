"""What a stage may ask of a graph, and the one in memory; keys, patches and linear algebra."""
