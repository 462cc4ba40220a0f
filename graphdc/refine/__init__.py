"""Finishing stitched labels on the graph's own edges."""
