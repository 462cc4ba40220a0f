"""Running a base on one patch, and reading its answer, in any form, as an array of labels."""

import contextlib
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from graphdc.bases.base import Base
from graphdc.errors import InputError
from graphdc.graph.patch import Patch
from graphdc.partition.labels import compact
from graphdc.runtime.compiled import Ints
from graphdc.runtime.seeds import seeded_globals, seeded_igraph


def cluster(
    base: Base, patch: Patch, k: int | None, seed: np.random.SeedSequence
) -> Ints | Exception:
    """The patch's labels, or whatever the base raised."""
    rng, number = np.random.default_rng(seed), int(seed.generate_state(1)[0])
    try:
        with contextlib.ExitStack() as seeding:
            if not base.traits.threaded:
                seeding.enter_context(seeded_igraph(number))
            if not base.traits.threaded and base._may_use_globals:
                seeding.enter_context(seeded_globals(number))
            return as_labels(base(patch, k, rng), patch, k)
    except Exception as error:
        return error


def as_labels(answer: Any, patch: Patch, k: int | None) -> Ints:
    """Labels 0, 1, ... in patch order. A negative label, or being in no set, abstains as -1."""
    if hasattr(answer, "as_clustering"):
        # An igraph dendrogram stops merging at the components, and cannot be cut above them.
        answer = answer.as_clustering(max(k, len(patch) - len(answer.merges)) if k else None)
    if isinstance(getattr(answer, "labels", None), dict):
        answer = answer.labels
    answer = getattr(answer, "membership", answer)
    if isinstance(answer, Mapping):
        answer = [answer[node] for node in patch.nodes]
    if isinstance(answer, str | bytes) or not hasattr(answer, "__iter__"):
        raise InputError(
            f"the base returned {answer!r}, which is neither labels nor node sets. Return a label "
            "for each of patch.nodes, or a list of sets of them."
        )
    if not isinstance(answer, np.ndarray):
        answer = list(answer)
        if answer and all(isinstance(x, Collection) and not isinstance(x, str) for x in answer):
            return _from_sets(answer, patch)
    return _from_labels(np.asarray(answer), len(patch))


def _from_labels(labels: Any, n: int) -> Ints:
    if labels.shape != (n,):
        raise InputError(
            f"the base returned labels of shape {labels.shape} for {n} nodes. Return one label for "
            "each of patch.nodes, in that order."
        )
    if labels.dtype.kind == "i" and labels.max(initial=0) <= n:
        return compact(np.maximum(labels, -1))
    if labels.dtype.kind == "f" and not (np.isfinite(labels) & (labels == np.rint(labels))).all():
        raise InputError(
            "the base returned labels that are not whole numbers. Return the number of each "
            "node's cluster, or -1 for none."
        )
    if labels.dtype == object and any(label is None for label in labels):
        raise InputError("the base returned None as a label; a node abstains with -1.")
    codes = np.unique(labels, return_inverse=True)[1]
    return compact(np.where(labels < 0, -1, codes) if labels.dtype.kind in "if" else codes)


def _from_sets(clusters: list[Any], patch: Patch) -> Ints:
    place_of = {node: place for place, node in enumerate(patch.nodes)}
    try:
        places = [[place_of[node] for node in cluster] for cluster in clusters if len(cluster)]
    except KeyError as error:
        raise InputError(
            f"the base returned node {error}, which is not in the patch. Return sets of the keys "
            "in patch.nodes, or an array of labels in that order."
        ) from None
    labels = np.full(len(patch), -1, np.int32)
    # The order of the sets may follow the hash seed; that of their first members does not.
    for label, members in enumerate(sorted(places, key=min)):
        if (labels[members] >= 0).any():
            raise InputError(
                "the base returned clusters that overlap. Put each node in one cluster at most; "
                "result.cover() finds overlaps afterwards."
            )
        labels[members] = label
    return labels
