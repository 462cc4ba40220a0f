"""Divide and conquer on links and features together."""

from collections.abc import Callable
from functools import partial

import numpy as np

from graphdc.errors import InputError, warn
from graphdc.features.blend import Trust, blend, choose_weight
from graphdc.features.blocks import Features
from graphdc.features.embedding import Embedding, embed
from graphdc.graph.source import Source
from graphdc.pipeline.conquer import Found
from graphdc.pipeline.diagnostics import Diagnostics
from graphdc.pipeline.options import Options

NO_VARIETY = "no feature tells any two nodes apart"


def with_features(
    source: Source,
    features: Features,
    divide_and_conquer: Callable[[Source, bool], Found],
    options: Options,
    log: Diagnostics,
) -> Found:
    """Unless their weight is given, the links are first clustered alone, to see what they lack."""
    links, target, rng = source.sketch(), options.target(source.n), options.seed.rng("features")
    given, alone, embedding = options.feature_weight, None, None
    if given != 0:
        with log.timing("features"):
            embedding = embed(features, None if given == 1 else links, rng, target.n_jobs)
    if embedding and features.caveat and given != 1 and not embedding.homophily:
        warn(f"linked nodes are no more alike than chance. {features.caveat}")
    elif embedding and given and embedding.is_noise:
        warn(
            "the features show no groups, so a split that follows them may be no better than "
            "chance. Leave out feature_weight, and it is chosen from the data."
        )

    if embedding is None and given == 1:
        raise InputError(f"feature_weight is 1, but {NO_VARIETY}.")
    if embedding is None and given != 0:
        trust = Trust(0.0, NO_VARIETY)
    elif given is not None:
        trust = Trust(given, "it was given")
    elif embedding:
        alone = divide_and_conquer(source, False)
        with log.timing("features"):
            has_structure = partial(alone.problem.has_structure, alone.level.labels)
            trust = choose_weight(embedding, links, alone.level.labels, has_structure)
    log.facts |= {
        "feature_weight": trust.weight,
        "feature_why": trust.why,
        "feature_smoothing": round(embedding.depth, 2) if embedding else 0.0,
        "feature_shares": embedding.shares if embedding else {},
        "features_left_out": features.left_out,
    }
    if not (embedding and trust.weight):
        return alone or divide_and_conquer(source, False)

    blocks = _blocks(alone) if alone and trust.same_groups else None
    with log.timing("features"):
        cells = blocks or _fewest_cells(embedding, target.ks)
        blended = blend(embedding, links, trust.weight, cells, rng, target.n_jobs)
    del alone, embedding
    return divide_and_conquer(blended, blocks is not None)


def _blocks(alone: Found) -> int | None:
    """How many communities the links have, if k or their shortest description settled that."""
    if alone.level.resolution is not None:
        return None
    return len(np.unique(alone.level.labels[alone.problem.strays.core]))


def _fewest_cells(embedding: Embedding, ks: range) -> int:
    """Cells finer than the features can tell apart would pass their noise off as boundaries."""
    cells = min(embedding.cells.number, ks[-1])
    return cells if embedding.homophily else max(cells, ks[0])
