"""The two ends of the pipeline: other libraries' graphs in, and labels back out."""
