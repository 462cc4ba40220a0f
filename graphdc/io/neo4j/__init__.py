"""Reading a graph from a Neo4j store, and writing communities back to it."""
