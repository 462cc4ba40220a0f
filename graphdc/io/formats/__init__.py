"""Graph files: in as a `Document`, and out again with an `Answer`."""
