"""Tables with a row for each node, as `nodes`, `features` and `previous` give them."""
