"""Cluster images of digits by the graph of their nearest neighbours."""

from sklearn.datasets import load_digits
from sklearn.metrics import adjusted_rand_score
from sklearn.neighbors import KNeighborsTransformer
from sklearn.pipeline import make_pipeline

import graphdc

images, digits = load_digits(return_X_y=True)
pipeline = make_pipeline(KNeighborsTransformer(n_neighbors=10), graphdc.PACE(n_clusters=10))
print(f"adjusted Rand index {adjusted_rand_score(digits, pipeline.fit_predict(images)):.2f}")
