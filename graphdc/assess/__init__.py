"""How much a partition can be trusted, and the levels and overlaps around it."""
