"""The arguments that give values for nodes: labels, features and changes."""
