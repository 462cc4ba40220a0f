"""How the replicates of an answer are made."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from graphdc.assess.replicates import FEW_PATCHES, Replicates
from graphdc.graph.source import Source
from graphdc.pipeline.answer import Answer
from graphdc.pipeline.dataset import Dataset
from graphdc.pipeline.detect import detect
from graphdc.pipeline.request import Request
from graphdc.plan import Plan
from graphdc.runtime.compiled import Floats, Ints
from graphdc.runtime.seeds import Seeds
from graphdc.stitch.agreement import pairs_between_patches
from graphdc.stitch.votes import Votes

# The weight of a vote that is heard only where no other is cast.
FAINT_VOTE = 0.01
# With fewer votes than this, none can be outvoted.
MAJORITY_VOTES = 3


def replicates_of(
    answer: Answer,
    source: Source,
    request: Request,
    rerun: Callable[[Request], Answer] | None = None,
) -> Replicates | None:
    """Those of the driver's `answer` to a `request` on `source`; None if it had no choice.

    A replicate is a `rerun` with the next seed. Where that would call the user's code or need edges
    that are gone, it is the same fit to a random half of the patches.
    """
    assert answer.search
    run, fit, _ = answer.search
    if max(run.constraints.within(run.graph.n).ks[-1:], default=1) <= 1 or not run.graph.n_edges:
        return None
    sketch = source.sketch()
    division = request.division and request.division.for_replicates()
    constraints = replace(request.constraints, max_size=None)
    request = replace(request, constraints=constraints, previous=None, division=division)
    if rerun and division and sketch is source and not request.stitcher.weigh:
        make = partial(_rerun, rerun, request)
    else:
        dataset = Dataset(sketch, answer.keys)
        halved = _half if answer.objective.reads_edges else _half_downweighted
        make = partial(
            _refitted, dataset, replace(request, division=None), partial(halved, run.votes)
        )
    compared = np.flatnonzero(~run.small.mask)
    sees_all = sketch.n_edges == source.n_edges and not answer.is_of_shards
    unseen = 0.0 if answer.objective.reads_edges else _unaveraged(run.votes)
    return Replicates(
        fit.labels, compared, len(run.votes.patches), run.plan, make, sees_all, unseen
    )


def checks_of(answer: Answer) -> Replicates | None:
    """The replicates on which confidence rests: the answer's own, if they see all and are cheap.

    Otherwise its model is fitted with other seeds from a start on the whole graph, and no patch.
    That reaches as good an optimum in a fraction of the time, and a sample of the edges will do.
    """
    assert answer.request
    own, source, request = answer.replicates, answer.source, answer.request
    if not answer.objective.reads_edges:
        return own if own and own.see_all else None
    if own and own.see_all and not own.plan.is_large:
        return own
    if answer.k <= 1 or not source.n_edges:
        return None
    constraints = replace(request.constraints, max_size=None)
    request = replace(request, constraints=constraints, rounds=request.model.rounds())
    dataset = Dataset(source.sketch() if source.is_read else source, answer.keys)
    make, plan = (
        partial(_refitted, dataset, request, partial(_half, Votes(source.n))),
        Plan.of(source.n_edges, source.n_edges),
    )
    return Replicates(
        answer.fitted, np.flatnonzero(source.degrees), FEW_PATCHES + 1, plan, make, False
    )


def _unaveraged(votes: Votes) -> Floats:
    """For each node with too few votes for a majority, how far two patches differ, as 1 - ARI."""
    return (votes.coverage < MAJORITY_VOTES) * (1 - max(pairs_between_patches(votes).ari, 0))


def _reseeded(request: Request, number: int) -> Request:
    return replace(request, seeds=Seeds(request.seeds.seed + 1 + number), seconds={})


def _rerun(rerun: Callable[[Request], Answer], request: Request, number: int) -> Ints:
    return rerun(_reseeded(request, number)).fitted


def _refitted(
    dataset: Dataset, request: Request, votes: Callable[[np.random.Generator], Votes], number: int
) -> Ints:
    request = _reseeded(request, number)
    drawn = votes(request.seeds.rng("half"))
    return detect(dataset.links.whole().sketch(), dataset, request, drawn).fitted


def _half(votes: Votes, rng: np.random.Generator) -> Votes:
    kept = np.sort(rng.permutation(len(votes.patches))[::2])
    return Votes(votes.n, tuple(votes.patches[patch] for patch in kept))


def _half_downweighted(votes: Votes, rng: np.random.Generator) -> Votes:
    """The votes, with a random half of the patches counting only where no other one voted."""
    patches = list(votes.patches)
    for place in rng.permutation(len(patches))[1::2]:
        one = patches[place]
        shares = np.full(len(one.nodes), 0.5) if one.shares is None else one.shares
        patches[place] = replace(one, shares=FAINT_VOTE * shares)
    return replace(votes, patches=tuple(patches))
