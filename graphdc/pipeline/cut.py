"""A cut: the driver again for another k, with the same votes and no new patches."""

from dataclasses import replace

from graphdc.pipeline.answer import Answer
from graphdc.pipeline.detect import detect
from graphdc.pipeline.options import knowing
from graphdc.pipeline.replication import checks_of, replicates_of
from graphdc.runtime.threads import cores


def cut(answer: Answer, k: int) -> Answer:
    """The answer with exactly k communities."""
    assert answer.request
    model, constraints, start = answer.request.model, answer.constraints.with_k(k), answer
    if known := answer.dataset.known:
        constraints = knowing(constraints, known, len(answer.ranks))
    if answer.is_of_shards:  # The levels have seen all the edges, and stitching again would not.
        start = next((level for level in answer.levels if level.k >= k), answer.levels[-1])
    round = model.cut(start.partition, answer.starts, stitches=not answer.is_of_shards)
    model = model.as_blocks()
    request = replace(
        answer.request, model=model, rounds=(round,), constraints=constraints, seconds={}
    )
    dataset = replace(answer.dataset, call=answer.dataset.call.at_level(k))
    with cores(answer.n_jobs):
        source = answer.source.whole()
        found = detect(source, dataset, request, answer.votes)
    found.replicates = replicates_of(found, source, replace(request, rounds=model.rounds()))
    found.checks, found.is_blend = checks_of(found), answer.is_blend
    found.diagnostics = answer.diagnostics | found.described() | found.of_layers()
    return found
