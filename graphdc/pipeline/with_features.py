"""The route with features: how far to trust them, and the graph that the driver then gets."""

from functools import partial

import numpy as np

from graphdc.errors import InputError, warn
from graphdc.features.blend import Trust, blend, choose_weight
from graphdc.features.blocks import Features
from graphdc.features.embedding import Embedding, embed
from graphdc.graph.source import Source
from graphdc.models.automatic import beats_chance
from graphdc.objectives.description_length import DescriptionLength
from graphdc.pipeline.detect import Detection, detect
from graphdc.pipeline.request import Request

NO_VARIETY = "no feature tells any two nodes apart"


def with_features(source: Source, features: Features, request: Request) -> Detection:
    """The driver's result on a blend of the links with links between similar nodes.

    Unless the weight is given, the links are first clustered alone, to see what they lack.
    """
    links, ks, rng = source.sketch(), request.constraints.ks, request.rng("features")
    given, alone, embedding = request.options.feature_weight, None, None
    if given != 0:
        with request.timing("features"):
            embedding = embed(features, None if given == 1 else links, rng, screened=given is None)
    if embedding and not request.is_replicate:
        _warn_if_doubtful(features, embedding, given)

    if embedding is None and given == 1:
        raise InputError(
            f"feature_weight is 1, but {NO_VARIETY}. Lower it, or give features that differ "
            "between nodes."
        )
    if embedding is None and given != 0:
        trust = Trust(0.0, NO_VARIETY)
    elif given is not None:
        trust = Trust(given, "it was given")
    elif embedding:
        alone = detect(source, request)
        with request.timing("features"):
            labels = alone.fit.partition.labels
            has_structure = partial(beats_chance, alone.run, labels)
            trust = choose_weight(embedding, links, labels, has_structure, request.rng("trust"))
    facts = {
        "feature_weight": trust.weight,
        "feature_why": trust.why,
        "feature_smoothing": round(embedding.depth, 2) if embedding else 0.0,
        "feature_shares": embedding.shares if embedding else {},
        "features_left_out": features.left_out,
    }
    request.facts.update(facts)
    if not (embedding and trust.weight):
        return alone or detect(source, request)

    blocks = _blocks(alone) if alone and trust.same_groups else None
    with request.timing("features"):
        cells = blocks or _fewest_cells(embedding, ks)
        blended = blend(embedding, links, trust.weight, cells, rng)
    del alone, embedding
    one_scale = blocks is not None and request.constraints.free
    return detect(blended, request.at_one_scale() if one_scale else request)


def _warn_if_doubtful(features: Features, embedding: Embedding, given: float | None) -> None:
    if features.caveat and given != 1 and not embedding.homophily:
        warn(f"linked nodes are no more alike than chance. {features.caveat}")
    elif given and embedding.is_noise:
        warn(
            "the features show no groups, so a split that follows them may be no better than "
            "chance. Leave out feature_weight, and it is chosen from the data."
        )


def _blocks(alone: Detection) -> int | None:
    """How many communities the links have, if the block model set their level."""
    if alone.partition.objective != DescriptionLength():
        return None
    return len(np.unique(alone.fit.partition.labels[~alone.run.small.mask]))


def _fewest_cells(embedding: Embedding, ks: range) -> int:
    """The cells that the features can tell apart. Finer ones would pass noise off as boundaries."""
    cells = min(embedding.cells.number, ks[-1])
    return cells if embedding.homophily else max(cells, ks[0])
