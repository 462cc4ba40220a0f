"""How far to trust the features, and the graph of links and similarity that follows from it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from graphdc.features.embedding import Embedding
from graphdc.features.similarity import explained, similarity_links
from graphdc.graph.csr import CSR
from graphdc.partition.modularity import modularity
from graphdc.runtime.compiled import Ints

# The features' odds are this factor, times their worth to this power. Similarity is cleaner than
# links are, and wins any tie; hence the power.
ODDS, STEEPNESS = 20, 3
# Once the links leave less than this share of the features' signal unexplained, the odds fall
# with it: there is little to gain, and good communities to lose.
HEADROOM = 0.5
# The least weight only places nodes that have no links. Above the most, links no longer correct.
LEAST, MOST = 0.05, 0.5
# Where the links are noise they are kept only to place the nodes that have no features.
RESCUE = 0.9


class Trust(NamedTuple):
    """`same_groups` says that the links' communities are those that the features show."""

    weight: float
    why: str
    same_groups: bool = False


def choose_weight(
    embedding: Embedding, links: CSR, labels: Ints, has_structure: Callable[[], bool]
) -> Trust:
    """The weight, by how well each side explains the other. `labels` come from the links alone."""
    if embedding.homophily is None:
        unrelated = "linked nodes are no more alike than chance"
        if embedding.is_noise:
            return Trust(0.0, f"{unrelated}, and the features form no groups of their own")
        if has_structure():
            return Trust(0.0, f"{unrelated}, and the links have communities of their own")
        return Trust(RESCUE, f"{unrelated}; the features form groups, and the links show none")

    floor = embedding.by_smoothing
    of_links = _share(embedding.cells.score - floor, modularity(links, labels) - floor)
    by_chance = labels.max() / len(labels)
    of_features = _share(explained(embedding.own, labels) - by_chance, embedding.homophily.signal)
    signal = min(embedding.homophily.signal / embedding.known.mean(), 1)
    worth = of_links * signal / embedding.homophily.decay
    odds = ODDS * worth**STEEPNESS * min((1 - of_features) / HEADROOM, 1)
    weight = round(float(min(odds / (1 + odds), MOST)), 2)
    if weight < LEAST:
        weight = LEAST if embedding.known[links.degrees == 0].any() else 0.0
    if (weight < MOST or not labels.any()) and not has_structure():
        return Trust(MOST, "linked nodes are alike, and the links alone show no communities")
    return Trust(
        weight,
        f"{signal:.0%} of the features is signal, of which a link keeps "
        f"{embedding.homophily.decay:.0%}; groups of like nodes reach {of_links:.0%} of the links' "
        f"own modularity; and the links' communities explain {of_features:.0%} of the signal",
        of_features > HEADROOM,
    )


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
