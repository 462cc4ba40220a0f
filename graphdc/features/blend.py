"""How far to trust the features, and the graph of links and similarity that follows from it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from graphdc.features.embedding import TRUSTED_LINKS, Embedding
from graphdc.features.homophily import Homophily
from graphdc.features.similarity import cells, explained, similarity_links
from graphdc.graph.csr import CSR
from graphdc.partition.modularity import modularity
from graphdc.runtime.compiled import Ints

# The features' odds are this factor, times their worth to this power. Similarity is cleaner than
# links are, and wins any tie; hence the power.
ODDS, STEEPNESS = 20, 3
# Once the links leave less than this share of the features' signal unexplained, the odds fall
# with it: there is little to gain, and good communities to lose. Nor is the weight above it.
HEADROOM = 0.5
# The least weight only places nodes that have no links. Above the most, links no longer correct.
LEAST, MOST = 0.05, 0.5
# Where the links are noise they are kept only to place the nodes that have no features.
RESCUE = 0.9
# Groups of like nodes that fall this far short of the links' modularity are about something else.
MOST_SHORTFALL = 0.25
# Where many rows are random, some pass for right, and the weight is at most this. With fewer
# neighbours than this, a typical node cannot tell its own wrong row from theirs, and it is 0.
SUSPECT, LEAST_DEGREE = 0.1, 3


class Trust(NamedTuple):
    """`same_groups` says that the links' communities are those that the features show."""

    weight: float
    why: str
    same_groups: bool = False


def choose_weight(
    embedding: Embedding,
    links: CSR,
    labels: Ints,
    has_structure: Callable[[], bool],
    rng: np.random.Generator,
) -> Trust:
    """The weight, by how well each side explains the other. `labels` come from the links alone."""
    if (homophily := embedding.homophily) is None:
        unrelated = "linked nodes are no more alike than chance"
        if embedding.is_noise:
            return Trust(0.0, f"{unrelated}, and the features form no groups of their own")
        if has_structure():
            return Trust(0.0, f"{unrelated}, and the links have communities of their own")
        return Trust(RESCUE, f"{unrelated}; the features form groups, and the links show none")

    trust = _by_worth(embedding, homophily, links, labels)
    if _repeats_links(embedding, homophily, labels, rng):
        why = f"they repeat the links: neighbours correlate by {embedding.correlation:.2f}"
        trust = Trust(0.0, why)
    elif embedding.ignored:
        most = SUSPECT if np.median(links.degrees) >= LEAST_DEGREE else 0.0
        why = f"{embedding.ignored:,} rows fit their neighbours' no better than random ones would"
        trust = trust._replace(weight=min(trust.weight, most), why=f"{why}, and were ignored")
    if (trust.weight < MOST or not labels.any()) and not has_structure():
        return Trust(MOST, "linked nodes are alike, and the links alone show no communities")
    if trust.weight < LEAST:
        return trust._replace(weight=LEAST if embedding.known[links.degrees == 0].any() else 0.0)
    return trust


def _by_worth(embedding: Embedding, homophily: Homophily, links: CSR, labels: Ints) -> Trust:
    floor, by_chance = embedding.by_smoothing, labels.max() / len(labels)
    reached, own = embedding.cells.score, modularity(links, labels)
    if own - reached > MOST_SHORTFALL and homophily.decay >= TRUSTED_LINKS:
        return Trust(0.0, f"groups of like nodes have modularity {reached:.2f}, against {own:.2f}")
    of_links = _share(reached - floor, own - floor)
    of_features = _share(explained(embedding.own, labels) - by_chance, homophily.signal)
    signal = min(homophily.signal / embedding.known.mean(), 1)
    worth = of_links * signal / homophily.decay
    odds = ODDS * worth**STEEPNESS * min((1 - of_features) / HEADROOM, 1)
    return Trust(
        round(float(min(odds / (1 + odds), 1 - of_features, MOST)), 2),
        f"{signal:.0%} of the features is signal, of which a link keeps {homophily.decay:.0%}; "
        f"groups of like nodes reach {of_links:.0%} of the links' own modularity; and the links' "
        f"communities explain {of_features:.0%} of the signal",
        of_features > HEADROOM,
    )


def _repeats_links(
    embedding: Embedding, homophily: Homophily, labels: Ints, rng: np.random.Generator
) -> bool:
    """Whether a neighbour's features explain over half of the variance of a node's own.

    They are then no second witness, and only pull toward round clusters. But they do count if as
    many cells halve the signal that the links' communities leave unexplained, as on a grid.
    """
    if embedding.correlation**2 <= 1 / 2:
        return False
    rivals = labels, cells(embedding.points, int(labels.max()) + 1, rng)
    by_links, by_cells = (homophily.signal - explained(embedding.own, one) for one in rivals)
    return by_cells > by_links / 2


def _share(part: float, whole: float) -> float:
    return float(np.clip(part / max(whole, 1e-9), 0, 1))


def blend(
    embedding: Embedding, links: CSR, weight: float, fewest_cells: int, rng: np.random.Generator
) -> CSR:
    """A typical node has the share `weight` of its strength in similarity links."""
    alike = similarity_links(embedding.points, embedding.known, fewest_cells, rng)
    if weight == 1 or not links.n_edges:
        return alike
    scale = links.strengths.mean() * weight / (1 - weight)
    return links.plus(CSR(alike.indptr, alike.indices, scale * alike.weights))
