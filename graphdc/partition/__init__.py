"""What is true of any labelling: scores, contraction, moves, merging and splitting."""
