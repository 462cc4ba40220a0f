"""Running a base on one patch, and reading its answer, in any form, as clusters."""

import contextlib
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from graphdc.bases.base import Base
from graphdc.bases.dendrogram import best_cut
from graphdc.errors import InputError
from graphdc.graph.patch import Patch
from graphdc.partition.labels import compact, count
from graphdc.runtime.compiled import Flags, Ints
from graphdc.runtime.seeds import seeded_globals, seeded_igraph

# ARPACK, behind igraph's and SciPy's eigenvectors, often fails from one random start alone.
ARPACK_STARTS = 4


class Clusters(NamedTuple):
    """`labels` 0, 1, ... in patch order, or -1 for a node that abstains.

    If clusters overlap, `further` has a row of a node and a label for each other membership.
    """

    labels: Ints
    further: Ints | None = None

    def of(self, voters: Flags) -> "Clusters":
        """The clusters after all but the `voters` abstained."""
        labels = compact(np.where(voters, self.labels, -1))
        if self.further is None:
            return Clusters(labels)
        numbers = np.full(count(self.labels) + 1, -1)
        numbers[self.labels[voters]] = labels[voters]
        nodes, others = self.further[:, 0], numbers[self.further[:, 1]]
        return Clusters(labels, np.column_stack([nodes, others])[voters[nodes] & (others >= 0)])

    def among(self, places: Ints, n: int) -> "Clusters":
        """The same clusters in a patch of n nodes, where these have `places`."""
        labels = np.full(n, -1, np.int32)
        labels[places] = self.labels
        if self.further is None:
            return Clusters(labels)
        return Clusters(labels, np.column_stack([places[self.further[:, 0]], self.further[:, 1]]))


def cluster(
    base: Base, patch: Patch, k: int | None, seed: np.random.SeedSequence
) -> Clusters | Exception:
    """The patch's clusters, or whatever the base raised."""
    rng = np.random.default_rng(seed)
    for number in seed.generate_state(ARPACK_STARTS).tolist():
        try:
            with contextlib.ExitStack() as seeding:
                if not base.traits.threaded:
                    seeding.enter_context(seeded_igraph(number))
                if not base.traits.threaded and base._may_use_globals:
                    seeding.enter_context(seeded_globals(number))
                return as_clusters(base(patch, k, rng), patch, k)
        except Exception as error:
            if "ARPACK" not in str(failure := error):
                break
    return failure


def as_clusters(answer: Any, patch: Patch, k: int | None) -> Clusters:
    """The clusters in an answer. A node with a negative label, or in no set, abstains."""
    if isinstance(answer, Clusters):
        return answer
    if hasattr(answer, "as_clustering"):
        # An igraph dendrogram stops merging at the components, and cannot be cut above them.
        wanted = max(k, len(patch) - len(answer.merges)) if k else best_cut(answer, patch)
        answer = answer.as_clustering(wanted)
    if hasattr(answer, "subgraphs") and not hasattr(answer, "modularity"):  # An igraph cover.
        answer = [patch._keys[members].tolist() for members in answer]
    if isinstance(getattr(answer, "labels", None), dict):
        answer = answer.labels
    answer = getattr(answer, "membership", getattr(answer, "communities", answer))
    if isinstance(answer, Mapping):
        answer = [answer[node] for node in patch.nodes]
    if isinstance(answer, str | bytes) or not hasattr(answer, "__iter__"):
        raise InputError(
            f"the base returned {answer!r}, which is neither labels nor node sets. Return a label "
            "for each of patch.nodes, or a list of sets of them."
        )
    if not isinstance(answer, np.ndarray):
        answer = list(answer)
        if all(isinstance(x, Collection) and not isinstance(x, str) for x in answer):
            return _from_sets(answer, patch)
    return Clusters(_from_labels(np.asarray(answer), len(patch)))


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


def _from_sets(clusters: list[Any], patch: Patch) -> Clusters:
    place_of = {node: place for place, node in enumerate(patch.nodes)}
    try:
        places = [sorted({place_of[node] for node in one}) for one in clusters if len(one)]
    except KeyError as error:
        raise InputError(
            f"the base returned node {error}, which is not in the patch. Return sets of the keys "
            "in patch.nodes, or an array of labels in that order."
        ) from None
    # The order of the sets may follow the hash seed; that of their members does not.
    places.sort()
    nodes = np.array([place for one in places for place in one], np.int32)
    of_cluster = np.repeat(np.arange(len(places), dtype=np.int32), [len(one) for one in places])
    labels = np.full(len(patch), -1, np.int32)
    labels[nodes] = of_cluster
    if np.count_nonzero(labels >= 0) == len(nodes):
        return Clusters(labels)
    return _with_overlaps(nodes, of_cluster, patch)


def _with_overlaps(nodes: Ints, of_cluster: Ints, patch: Patch) -> Clusters:
    """Each node's label is the cluster of its own that it is most densely linked to."""
    members = sp.csr_array(
        (np.ones(len(nodes)), (nodes, of_cluster)), (len(patch), count(of_cluster))
    )
    links = (patch._csr.to_scipy() @ members)[nodes, of_cluster]
    order = np.lexsort((-links / np.bincount(of_cluster)[of_cluster], nodes))
    is_best = np.diff(nodes[order], prepend=-1) > 0
    best, others = order[is_best], order[~is_best]
    # A cluster that is no node's best lies within others, and is left out.
    numbers = compact(np.where(np.isin(of_cluster, of_cluster[best]), of_cluster, -1))
    labels, others = np.full(len(patch), -1, np.int32), others[numbers[others] >= 0]
    labels[nodes[best]] = numbers[best]
    return Clusters(labels, np.column_stack([nodes[others], numbers[others]]))
