"""From a dataset to its answer: as an update if that will do, and else by a whole run."""

from dataclasses import replace
from functools import partial

from graphdc.errors import warn
from graphdc.graph.dense import looks_like_distances
from graphdc.models.by_votes import TOO_FINE
from graphdc.models.previous import Previous
from graphdc.models.update import NotLocalError
from graphdc.pipeline.answer import Answer
from graphdc.pipeline.dataset import Dataset
from graphdc.pipeline.diagnostics import Diagnostics
from graphdc.pipeline.options import Options
from graphdc.pipeline.replication import checks_of, replicates_of
from graphdc.pipeline.request import Request
from graphdc.pipeline.update import update
from graphdc.pipeline.with_features import with_any_features
from graphdc.runtime.threads import cores

NOT_STRENGTHS = (
    "the weights look like distances, and graphdc takes a weight for the strength of a tie, so far "
    "nodes count as close. Turn them into similarities, as with np.exp(-D / D.mean())."
)
NOT_ITS_ANSWER = (
    "the base finds larger communities the more of the graph it is shown, so these are finer than "
    "its answer on the whole graph would be. Give k, or larger tiles with samplers.Tiles(size); or "
    "let the base use patch.resolution, or return its dendrogram uncut."
)
BY_CHANCE = (
    "the base's votes agree from patch to patch no more than chance would, so {}. Try larger "
    "patches with sampler=, or another base, and check that its labels are in the order of "
    "patch.nodes."
)


def answer_for(
    dataset: Dataset,
    previous: Previous | None,
    request: Request,
    options: Options,
    facts: Diagnostics,
) -> Answer:
    """The answer, whose diagnostics are `facts` with more added."""
    answer = None
    with cores(request.n_jobs):
        if options.changed is not None:
            try:
                answer = update(dataset, previous, request, options)
            except NotLocalError as reason:
                facts.update({"update": "whole", "update_why": str(reason)})
        answer = answer or _whole_run(dataset, previous, request, options)
    answer.checks = checks_of(answer)
    facts.update(answer.diagnostics | answer.of_layers())
    if previous and options.changed is not None:
        facts["changed_nodes"] = len(previous.changed) + len(previous.left)
    # An earlier objective may hold the votes of its run.
    return replace(
        answer, diagnostics=facts, previous=previous and replace(previous, objective=None)
    )


def _whole_run(
    dataset: Dataset, previous: Previous | None, request: Request, options: Options
) -> Answer:
    dataset, known = replace(dataset, links=dataset.links.whole()), dataset.known
    if looks_like_distances(dataset.links):
        warn(NOT_STRENGTHS)
    # Labels that were found for another objective, or go against known ones, lend only their ids.
    if (
        previous
        and previous.suits(options.objective)
        and (not known or known.are_kept(previous.labels))
    ):
        request = replace(request, previous=previous.labels)
    run = partial(with_any_features, dataset, options.feature_weight)
    answer, ks = run(request, warns=True), request.constraints.ks
    assert answer.search
    assert request.division
    if ks[-1] > 1 and request.division.is_random(answer.votes):
        by_edges = answer.objective.reads_edges and options.refine
        warn(
            BY_CHANCE.format(
                "the edges decided the answer" if by_edges else "the answer means little"
            )
        )
    if answer.search.fit.reason == TOO_FINE:
        warn(NOT_ITS_ANSWER)
    if (verdict := answer.search.fit.verdict) and verdict.beats_chance is False and ks[0] > 1:
        warn(
            f"the split into {answer.k} communities is no better than chance: {verdict.why}. Do "
            "not interpret these communities; check the edges and their weights, or add features."
        )
    rerun = run if dataset.links.sketch() is dataset.links else None
    answer.replicates = replicates_of(answer, answer.source, request, rerun)
    answer.diagnostics |= answer.described()
    return answer
