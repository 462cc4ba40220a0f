"""Plug in a base of your own. This one uses node covariates, which help where edges are few."""

import numpy as np
from sklearn.cluster import KMeans

import graphdc

adjacency, truth = graphdc.planted_partition(2000, 3, degree=6, ratio=0.17)
covariates = np.eye(3)[truth] + np.random.default_rng(0).normal(0, 0.6, (2000, 3))


def smoothed_covariates(patch, k, rng):
    """k-means on each node's covariates, blended with the mean of its neighbours' in the patch."""
    own = covariates[patch.nodes]
    nearby = patch.adjacency @ own / (patch.adjacency.sum(axis=1)[:, None] + 2)
    return KMeans(k, random_state=rng.integers(2**31)).fit_predict(own + nearby)


# Refinement sees only the edges, and would undo what the covariates add.
mine = graphdc.pace(adjacency, 3, base=smoothed_covariates, recovery="spectral", refine=False)
print(f"with covariates: {graphdc.misclustering(mine, truth):.0%} misclustered")
print(f"edges alone: {graphdc.misclustering(graphdc.pace(adjacency, 3), truth):.0%} misclustered")
