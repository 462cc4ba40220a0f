"""Block-model graphs with known communities, in time linear in their edges."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphdc.errors import InputError, real_number, whole_number
from graphdc.runtime.compiled import Ints


def planted_partition(
    n: int,
    blocks: int | Sequence[float],
    degree: float,
    ratio: float,
    *,
    tail: float | None = None,
    seed: int | None = 0,
) -> tuple[Any, Ints]:
    """Draw a stochastic block model, and return its adjacency matrix and true labels.

    Parameters
    ----------
    n : int
        Nodes. They are shuffled, so their order tells nothing about the blocks.
    blocks : int or sequence of float
        A number of equal blocks, or their relative sizes.
    degree : float
        The expected mean degree.
    ratio : float
        The paper's r = q/p: the chance of an edge between blocks over that inside one.
    tail : float, optional
        Corrects for degree with Pareto propensities of this shape; smaller is heavier.
        Repeated edges of hubs are then merged, which lowers the mean degree a little.

    Examples
    --------
    >>> adjacency, truth = graphdc.planted_partition(1000, [1, 4], degree=10, ratio=0.1)
    >>> adjacency.shape, int(truth.sum())
    ((1000, 1000), 800)
    """
    n = whole_number("n", n, least=2)
    degree, ratio = real_number("degree", degree, 0, n - 1), real_number("ratio", ratio, 0)
    shares = (
        np.asarray(blocks, float) if np.ndim(blocks) else np.ones(whole_number("blocks", blocks))
    )
    bounds = np.rint(np.append(0, np.cumsum(shares)) / shares.sum() * n).astype(int)
    sizes = np.diff(bounds)
    if not len(sizes) or (sizes < 1).any():
        raise InputError(f"every block needs at least one of the {n} nodes; change blocks or n.")

    inside_pairs = float(sizes @ (sizes - 1.0)) / 2
    pairs = inside_pairs + ratio * (n * (n - 1) / 2 - inside_pairs)
    inside = degree * n / 2 / max(pairs, 1e-12)
    if max(inside, inside * ratio) > 1:
        raise InputError(f"a mean degree of {degree} needs edge chances above 1; lower it.")

    rng = np.random.default_rng(seed)
    propensity = None if tail is None else 1 + rng.pareto(real_number("tail", tail, 1), n)
    cumulative = None if propensity is None else np.cumsum(propensity / propensity.mean())

    def draw(chance: float, first: int, stop: int) -> Any:
        """Pairs of nodes in first..stop-1, each present with the given chance."""
        rate = -np.log1p(-min(chance, 1 - 1e-9))  # Poisson draws repeat; this undoes the loss.
        if cumulative is None:
            return rng.integers(first, stop, (2, rng.poisson(rate * (stop - first) ** 2 / 2)))
        low, high = cumulative[first - 1] if first else 0.0, cumulative[stop - 1]
        n_pairs = rng.poisson(rate * (high - low) ** 2 / 2)
        ends = np.searchsorted(cumulative, np.sort(rng.uniform(low, high, 2 * n_pairs)))
        return rng.permutation(ends).reshape(2, -1)

    labels = np.repeat(np.arange(len(sizes)), sizes)
    across = draw(inside * ratio, 0, n)
    edges = [across[:, labels[across[0]] != labels[across[1]]]]
    edges += [draw(inside, first, first + size) for first, size in zip(bounds, sizes, strict=False)]
    shuffle = rng.permutation(n).astype(np.int32)
    ends = shuffle[np.hstack(edges)]
    tails, heads = ends[:, ends[0] != ends[1]]
    one_way = sp.coo_array((np.ones(len(tails), bool), (tails, heads)), shape=(n, n)).tocsr()
    truth = np.empty(n, np.int64)
    truth[shuffle] = labels
    return (one_way + one_way.T).astype(np.float64), truth
