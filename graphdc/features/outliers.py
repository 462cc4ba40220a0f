"""Rows of features that say nothing of their node, as after a faulty join.

Such a row resembles its node's surroundings no more than a random row would. So each row is a test,
and the local false discovery rate says which to believe (Storey 2002; Efron 2004).
"""

import numpy as np

from graphdc.features.components import Components
from graphdc.graph.csr import CSR
from graphdc.graph.linalg import unit_rows
from graphdc.runtime.compiled import Flags, Floats, Ints

# Rows that are tested, to estimate the share of random ones and where to draw the line.
TESTED_ROWS = 50_000
# Rows that fit worse than this share of random ones are nearly all random themselves.
POOR_FIT = 0.8
# Noisy rows that are all their nodes' own can pass for nearly this share of random ones.
MANY_RANDOM = 0.4
# Even so, the rows that fit best are kept.
LEAST_KEPT = 0.1


def random_rows(parts: list[Components], links: CSR, rng: np.random.Generator) -> Flags:
    """Whether each row is likelier to be random than its node's own; none is, unless many are.

    It takes the plain components: in directions fitted to the links, even random rows would agree.
    """
    rows = unit_rows(np.hstack([part.scores * np.sqrt(part.variances) for part in parts]))
    random = np.zeros(len(rows), bool)
    if not len(nodes := np.flatnonzero(rows.any(axis=1) & (links.degrees > 0))):
        return random
    around, tested = _Surroundings(rows, links), rng.permutation(nodes)[:TESTED_ROWS]
    by_chance = np.sort(around.fits(tested, np.roll(tested, 1)))

    def p_values(nodes: Ints) -> Floats:
        """The share of random rows that fit better, which is uniform for those that are random."""
        return 1 - np.searchsorted(by_chance, around.fits(nodes, nodes), "right") / len(tested)

    found = np.sort(p_values(tested))
    if (share := np.mean(found > POOR_FIT) / (1 - POOR_FIT)) >= MANY_RANDOM:
        # Up to the peak, each further row is likelier to be right than random.
        peak = int(np.argmax(np.arange(len(found)) / len(found) - 2 * share * found))
        random[nodes] = p_values(nodes) > found[max(peak, int(LEAST_KEPT * len(found)))]
    return random


class _Surroundings:
    """The rows one and two steps of a random walk from each node, without its own."""

    def __init__(self, rows: Floats, links: CSR) -> None:
        inverse = 1 / np.where(links.degrees > 0, links.strengths, 1)
        chances = links.weights * np.repeat(inverse, links.degrees)
        self.walk = CSR(links.indptr, links.indices, chances).to_scipy().astype(np.float32)
        self.returns = links.row_sums(chances * links.weights * inverse[links.indices])
        self.rows, self.near = rows, self.walk @ rows

    def fits(self, nodes: Ints, whose: Ints) -> Floats:
        """The cosine between the surroundings of each of the `nodes`, and the row of `whose`."""
        around = self.near[nodes] + self.walk[nodes] @ self.near
        around -= self.returns[nodes, None] * self.rows[nodes]
        return np.asarray(np.einsum("ij,ij->i", self.rows[whose], unit_rows(around)))
