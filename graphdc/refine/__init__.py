"""From stitched labels to final ones, on the graph's own edges: k, levels, sizes, confidence."""
