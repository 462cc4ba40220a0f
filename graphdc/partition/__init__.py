"""What can be done to any labelling: aggregate, move, merge, split, and hold it to constraints."""
