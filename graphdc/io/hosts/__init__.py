"""Other libraries' graphs: in as a `Dataset`, and an `Answer` back onto them."""
