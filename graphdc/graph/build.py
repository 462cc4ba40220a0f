"""The validated graph that every input becomes."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphdc.errors import InputError
from graphdc.graph.csr import CSR
from graphdc.graph.digraph import Digraph
from graphdc.graph.keys import Keys, key_array
from graphdc.runtime.compiled import Floats, Ints, hot_kernel
from graphdc.runtime.threads import thread_map

# Weights beyond this factor from 1 are rescaled, so that their squares and products stay finite.
WEIGHT_RANGE = 1e30


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """An undirected graph, as `graphdc.read` returns it.

    Its loops count in modularity, but not in `n_edges` or `adjacency`.

    Attributes
    ----------
    nodes : list
        Node keys, in the order of the input.
    n_nodes, n_edges : int
        `n_edges` counts distinct pairs of nodes, those of weight zero included.
    adjacency : scipy.sparse.csr_array
        Symmetric edge weights, in the order of `nodes`.

    Examples
    --------
    >>> graph = graphdc.read([("Ann", "Bo"), ("Bo", "Cy")])
    >>> graph.nodes, graph.n_edges
    (['Ann', 'Bo', 'Cy'], 2)
    """

    nodes: list[Hashable]
    n_edges: int
    _csr: CSR
    # The file's `Document`, so that its attributes can be written out again.
    _document: Any = None

    @property
    def n_nodes(self) -> int:
        return len(self.nodes)

    @property
    def adjacency(self) -> Any:
        return self._csr.to_scipy().copy()  # Results share the arrays.

    @cached_property
    def _keys(self) -> Keys:
        """The nodes, numbered as they are."""
        return Keys(key_array(self.nodes), np.arange(self.n_nodes, dtype=np.int32))

    def __repr__(self) -> str:
        return f"<graphdc.Graph: {self.n_nodes:,} nodes, {self.n_edges:,} edges>"


def build(
    nodes: list[Hashable],
    tails: Ints,
    heads: Ints,
    weights: Any = None,
    *,
    arcs: bool | Sequence[bool] = True,
    directed: bool | None = None,
    where: Callable[[int], str] | None = None,
    is_matrix: bool = False,
) -> Graph:
    """The graph of edges between places in `nodes`.

    Parallel edges add up. The two directions of a pair then stay apart if `directed` is True, add
    up if it is False, and else merge into the larger. An edge that is not one of the `arcs` counts
    in both. `where` says, for an error message, where an edge stands in its file.
    """

    def describe(edge: int) -> str:
        place = where(edge) if where else ""
        return f"{place}edge ({nodes[tails[edge]]!r}, {nodes[heads[edge]]!r})"

    values = None if weights is None else checked_weights(weights, describe, is_matrix)
    tails, heads = tails.astype(np.int32, copy=False), heads.astype(np.int32, copy=False)
    values = None if values is None else within_range(values)
    loops = _loops(len(nodes), tails, heads, values)
    if directed is False or not (directed or arcs):
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    elif arcs is not True:
        both = np.broadcast_to(~np.array(arcs, bool), len(tails))
        tails, heads = np.append(tails, heads[both]), np.append(heads, tails[both])
        values = None if values is None else np.append(values, values[both])
    if not (proper := tails != heads).all():
        tails, heads = tails[proper], heads[proper]
        values = None if values is None else values[proper]
    if directed:
        values = np.ones(len(tails)) if values is None else values
        digraph = Digraph.of(_summed(len(nodes), tails, heads, values))
        return Graph(nodes, digraph.n_edges, digraph.with_loops(loops))
    if values is None:
        links = _counted(len(nodes), tails, heads)
        return Graph(nodes, links.n_edges, links.with_loops(loops))
    csr = CSR.from_scipy(symmetric(len(nodes), tails, heads, values)).with_loops(loops)
    return Graph(nodes, (csr if values.all() else _counted(len(nodes), tails, heads)).n_edges, csr)


def _loops(n: int, tails: Ints, heads: Ints, values: Floats | None) -> Floats | None:
    """The weight of each node's loops, or None if there are none."""
    if not len(edges := np.flatnonzero(tails == heads)):
        return None
    loops = np.bincount(tails[edges], None if values is None else values[edges], n).astype(float)
    return loops if loops.any() else None


def _counted(n: int, tails: Ints, heads: Ints) -> CSR:
    """`symmetric` for weights of 1, in half the time: sort each direction, and merge the two."""

    def entries(ends: tuple[Ints, Ints]) -> Ints:
        packed = np.empty((len(tails) + 1, 2), "<i4")
        packed[:-1, 1], packed[:-1, 0] = ends
        packed[-1] = n  # Beyond every entry, to end the merge.
        flat = packed.view("<i8").ravel()
        flat.sort()
        return flat

    forward, backward = thread_map(entries, [(tails, heads), (heads, tails)], 2)
    degrees, indices = np.zeros(n + 1, np.int64), np.empty(2 * len(tails), np.int32)
    weights = np.empty(len(indices))
    used = _merge(forward, backward, degrees, indices, weights)
    return CSR(np.cumsum(degrees), indices[:used], weights[:used])


@hot_kernel("used one other")
def _merge(forward: Ints, backward: Ints, degrees: Ints, indices: Ints, weights: Floats) -> int:
    """An entry holds its row in its high half. Its weight is its larger count in either list."""
    used, one, other, last = 0, 0, 0, -1
    while one + other < len(indices):
        entry = min(forward[one], backward[other])
        one, other = one + (forward[one] == entry), other + (backward[other] == entry)
        if entry != last:
            degrees[(entry >> 32) + 1] += 1
            indices[used], weights[used] = entry & 0xFFFFFFFF, 0.0
            used, last = used + 1, entry
        weights[used - 1] += 1
    return used


def symmetric(n: int, tails: Ints, heads: Ints, values: Floats) -> Any:
    one_way = _summed(n, tails, heads, values)
    return one_way.maximum(one_way.T)


def _summed(n: int, tails: Ints, heads: Ints, values: Floats) -> Any:
    # By way of COO, since SciPy 1.13.0 does not add up repeated entries otherwise.
    return sp.coo_array((values, (tails, heads)), shape=(n, n)).tocsr()


def checked_weights(
    weights: Any, describe: Callable[[int], str], is_matrix: bool = False
) -> Floats:
    """Weights as floats. `None` counts 1; anything unusable is an error that names its edge."""
    try:
        if isinstance(weights, np.ndarray) and weights.dtype.kind in "biuf":
            values = weights.astype(np.float64, copy=False)
        else:
            values = np.fromiter(weights, np.float64, len(weights))
    except (TypeError, ValueError, OverflowError):
        values = None
    if values is None or np.isnan(values).any():
        values = np.fromiter(map(_as_weight, weights), np.float64, len(weights))
    if not (usable := (values >= 0) & (values < np.inf)).all():
        edge = int(np.argmin(usable))
        weight = weights[edge].item() if isinstance(weights[edge], np.generic) else weights[edge]
        advice = "Pass weight=None (--unweighted) to ignore them."
        if values[edge] < 0:
            advice = "A negative tie is no link, so remove such edges, or clip their weights at 0."
            advice += " With weight=None (--unweighted), every edge is a link."
        if is_matrix:
            advice = (
                "Set such entries to 0. For correlations, use matrix.clip(0), or a threshold "
                "such as matrix * (matrix > 0.3); for gaps, np.nan_to_num(matrix)."
            )
        raise InputError(
            f"{describe(edge)} has weight {weight!r}; weights must be numbers, finite and not "
            f"negative. {advice}"
        )
    return values


def _as_weight(value: Any) -> float:
    try:
        return 1.0 if value is None else float(value)
    except (TypeError, ValueError, OverflowError):
        return np.nan


def within_range(weights: Floats, largest: float | None = None) -> Floats:
    """The same weights, unless they are so tiny or huge that arithmetic on them would fail.

    `largest` is that of all weights, where these are only some.
    """
    largest = float(weights.max(initial=0.0)) if largest is None else largest
    if largest == 0 or weights.min(initial=1.0) == largest == 1:
        return weights
    linked = weights > 0
    if not 1 / WEIGHT_RANGE <= largest <= WEIGHT_RANGE:
        weights, largest = weights / largest, 1.0
    return np.where(linked, np.maximum(weights, largest / WEIGHT_RANGE**2), 0.0)
