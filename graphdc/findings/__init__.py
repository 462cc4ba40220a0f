"""What a result says beyond its labels: how communities are linked, nested, and changed."""
