"""A run with features: how far to trust them, and the graph that the driver then gets."""

from dataclasses import replace
from functools import partial

from graphdc.assess.chance import against_chance, saving
from graphdc.errors import InputError, warn
from graphdc.features.blend import Trust, blend, choose_weight
from graphdc.features.blocks import Features
from graphdc.features.embedding import Embedding, embed
from graphdc.objectives.description_length import DescriptionLength
from graphdc.pipeline.answer import Answer
from graphdc.pipeline.dataset import Dataset
from graphdc.pipeline.detect import detect
from graphdc.pipeline.diagnostics import Diagnostics
from graphdc.pipeline.request import Request
from graphdc.runtime.stopwatch import timing
from graphdc.stitch.votes import Votes

NO_VARIETY = "no feature tells any two nodes apart"


def with_any_features(
    dataset: Dataset, given: float | None, request: Request, warns: bool = False
) -> Answer:
    """The driver's answer on the links, or on their blend with links between similar nodes.

    Unless the features' weight is `given`, the links are first clustered alone.
    """
    source = request.model.graph_for(dataset.links)

    def by_links() -> Answer:
        return detect(source, dataset, request, Votes(source.n))

    if not (features := dataset.features):
        return by_links()
    links, ks, rng = source.sketch(), request.constraints.ks, request.seeds.rng("features")
    alone, embedding = None, None
    if given != 0:
        with timing(request.seconds, "features"):
            embedding = embed(features, None if given == 1 else links, rng, screened=given is None)
    if embedding and warns:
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
        alone = by_links()
        with timing(request.seconds, "features"):
            has_structure, trial = partial(_beats_chance, alone), request.seeds.rng("trust")
            trust = choose_weight(embedding, links, alone.fitted, has_structure, trial)
    facts: Diagnostics = {
        "feature_weight": trust.weight,
        "feature_why": trust.why,
        "feature_smoothing": round(embedding.depth, 2) if embedding else 0.0,
        "feature_shares": embedding.shares if embedding else {},
        "features_left_out": features.left_out,
    }
    if not (embedding and trust.weight):
        return replace(alone or by_links(), diagnostics=facts)

    blocks = _blocks(alone) if alone and trust.same_groups else None
    with timing(request.seconds, "features"):
        cells = blocks or _fewest_cells(embedding, ks)
        blended = blend(embedding, links, trust.weight, cells, rng)
    del alone, embedding
    if blocks and request.constraints.free:
        request = replace(request, rounds=request.model.as_blocks().rounds())
    answer = detect(blended, dataset, request, Votes(blended.n))
    return replace(answer, diagnostics=facts, is_blend=True)


def _beats_chance(alone: Answer) -> bool:
    """Whether the links were tested, and beat the null model."""
    assert alone.search
    small, rng = alone.search.run.small, alone.seeds.rng("chance")
    saved = saving(small, alone.fitted)
    return bool(small.main.n_edges and against_chance(small, saved, rng).beats_chance)


def _warn_if_doubtful(features: Features, embedding: Embedding, given: float | None) -> None:
    if features.caveat and given != 1 and not embedding.homophily:
        warn(f"linked nodes are no more alike than chance. {features.caveat}")
    elif given and embedding.is_noise:
        warn(
            "the features show no groups, so a split that follows them may be no better than "
            "chance. Leave out feature_weight, and it is chosen from the data."
        )


def _blocks(alone: Answer) -> int | None:
    """How many communities the links have, if the block model set their level."""
    assert alone.search
    return alone.search.fit.partition.k if alone.objective == DescriptionLength() else None


def _fewest_cells(embedding: Embedding, ks: range) -> int:
    """The cells that the features can tell apart. Finer ones would pass noise off as boundaries."""
    cells = min(embedding.cells.number, ks[-1])
    return cells if embedding.homophily else max(cells, ks[0])
