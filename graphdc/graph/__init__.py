"""The inner forms of a graph, its keys and patches, and linear algebra. No labels yet."""
