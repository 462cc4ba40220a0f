"""Graphs and values in, and results out."""
