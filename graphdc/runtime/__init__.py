"""Kernels, threads, workers, seeds and progress. Nothing here knows what a graph is."""
