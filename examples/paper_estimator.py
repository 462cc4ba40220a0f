"""A row of the paper's tables: regularised spectral clustering on 3-hop neighbourhoods."""

import graphdc
from graphdc.samplers import Hop

adjacency, truth = graphdc.planted_partition(5000, [0.2, 0.8], degree=7, ratio=0.02)
result = graphdc.pace(
    adjacency,
    2,
    base="regularized_spectral",
    sampler=Hop(3, 100),
    recovery="spectral",
    refine=False,
)
print(f"misclustered: {graphdc.misclustering(result, truth):.1%}")
print(f"distance between clustering matrices: {graphdc.clustering_distance(result, truth):.3f}")
