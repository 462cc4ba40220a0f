"""A cut: the driver again for another k, with the same votes and no new patches."""

from dataclasses import replace

from graphdc.pipeline.answer import Answer
from graphdc.pipeline.detect import detect
from graphdc.pipeline.options import knowing
from graphdc.pipeline.replication import replicates_of
from graphdc.runtime.threads import cores


def cut(answer: Answer, k: int) -> Answer:
    """The answer with exactly k communities."""
    assert answer.request
    model, constraints, start = answer.request.model, answer.constraints.with_k(k), answer
    if known := answer.dataset.known:
        constraints = knowing(constraints, known, len(answer.ranks))
    if answer.is_of_shards:  # The levels have seen all the edges, and stitching again would not.
        start = next((level for level in answer.levels if level.k >= k), answer.levels[-1])
    earlier = answer.search.run if answer.search else None
    round = model.cut(start.partition, earlier, stitches=not answer.is_of_shards)
    request = replace(answer.request, constraints=constraints, rounds=(round,), seconds={})
    dataset = replace(answer.dataset, call=answer.dataset.call.at_level(k))
    with cores(answer.n_jobs):
        source = answer.source.whole()
        found = detect(source, dataset, request, answer.votes)
    afresh = replace(request, rounds=model.as_blocks().rounds())
    return replace(
        found,
        replicates=replicates_of(found, source, afresh),
        is_blend=answer.is_blend,
        diagnostics=answer.diagnostics | found.described(),
    )
