"""Stitching: from the clusterings of many patches to labels for the whole graph."""
