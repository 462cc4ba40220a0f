"""The adjusted mutual information of two labellings (Vinh, Epps and Bailey 2010)."""

import numpy as np
from scipy.special import entr, gammaln

from graphdc.partition.contingency import Contingency
from graphdc.runtime.compiled import Floats, Ints


def entropy(sizes: Floats) -> float:
    """The entropy, in nats, of a partition whose communities have these sizes."""
    return float(entr(sizes / sizes.sum()).sum())


def adjusted_mutual_information(labels: Ints, reference: Ints) -> float:
    """(I - E[I]) / (H - E[I]) for compact labels, where H is the mean of their two entropies."""
    n, rows, columns = len(labels), np.bincount(labels), np.bincount(reference)
    cells = Contingency.of(labels, reference).counts
    if len(cells) == len(rows) == len(columns):
        return 1.0
    entropies = entropy(rows) + entropy(columns)
    mutual, expected = entropies - entropy(cells), _expected(rows, columns, n)
    return float((mutual - expected) / (entropies / 2 - expected))


def _expected(rows: Ints, columns: Ints, n: int) -> float:
    """The mean mutual information of random labellings with communities of these sizes.

    Communities of equal size share their term, and n nodes have under sqrt(2n) distinct sizes.
    """
    log_factorial, total = gammaln(np.arange(n + 1) + 1), 0.0
    sizes, repeats = np.unique(columns, return_counts=True)
    for a, times in zip(*np.unique(rows, return_counts=True), strict=True):
        # Each size b, with each overlap that communities of sizes a and b can have.
        least = np.maximum(a + sizes - n, 1)
        lengths = np.minimum(a, sizes) - least + 1
        b = np.repeat(sizes, lengths)
        both = np.arange(len(b)) + np.repeat(least - (lengths.cumsum() - lengths), lengths)
        ways = log_factorial[[a, n - a]].sum() + log_factorial[b] + log_factorial[n - b]
        orders = log_factorial[[both, a - both, b - both, n - a - b + both]].sum(axis=0)
        chances = np.exp(ways - orders - log_factorial[n])  # The hypergeometric law.
        terms = both / n * np.log(n * (both / b) / a) * chances
        total += times * (terms @ np.repeat(repeats, lengths))
    return total
