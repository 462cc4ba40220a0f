"""Plug in a base of your own. This one clusters the features that each patch carries."""

import numpy as np
from sklearn.cluster import KMeans

import graphdc

adjacency, truth = graphdc.planted_partition(2000, 3, degree=6, ratio=0.17)
features = np.eye(3)[truth] + np.random.default_rng(0).normal(0, 0.6, (2000, 3))


def smoothed_features(patch, k, rng):
    """k-means on each node's features, blended with the mean of its neighbours' in the patch."""
    nearby = patch.adjacency @ patch.features / (patch.adjacency.sum(axis=1)[:, None] + 2)
    return KMeans(k, random_state=rng.integers(2**31)).fit_predict(patch.features + nearby)


# With a weight of 0 and no refinement, only our base makes use of the features.
mine = {"base": smoothed_features, "feature_weight": 0, "recovery": "spectral", "refine": False}
for name, result in {
    "our base": graphdc.pace(adjacency, 3, features=features, **mine),
    "the default base, with features": graphdc.pace(adjacency, 3, features=features),
    "links alone": graphdc.pace(adjacency, 3),
}.items():
    print(f"{name}: {graphdc.misclustering(result, truth):.0%} misclustered")
