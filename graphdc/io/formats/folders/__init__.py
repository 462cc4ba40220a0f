"""One table of edges that is kept in many files: a folder, or a pattern such as edges/*.csv."""
