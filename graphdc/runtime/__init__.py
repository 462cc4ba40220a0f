"""Kernels, threads, workers, seeds, progress and Ctrl-C. Nothing here knows what a graph is."""
