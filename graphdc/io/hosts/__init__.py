"""Other libraries' graphs: in as a `Loaded`, and an `Answer` back onto them."""
