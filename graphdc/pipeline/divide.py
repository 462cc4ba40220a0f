"""One round of patches, from the sampler that suits the graph."""

from graphdc.errors import InputError
from graphdc.graph.source import Source
from graphdc.pipeline.dataset import Dataset
from graphdc.pipeline.patches import Clusterer
from graphdc.pipeline.request import Request
from graphdc.pipeline.tiling import in_tiles
from graphdc.plan import Plan, usual_passes
from graphdc.runtime.progress import progress_bar
from graphdc.runtime.workers import Pool
from graphdc.samplers.sampler import Sampler
from graphdc.samplers.tiles import Tiles
from graphdc.stitch.votes import Votes


def divide(
    source: Source, dataset: Dataset, request: Request, plan: Plan, is_pilot: bool, done: Votes
) -> tuple[Votes, Sampler | Tiles]:
    """The votes that are `done` with those of the round's other patches, and their sampler."""
    division, seeds, weigh = request.division, request.seeds, request.stitcher.weigh
    assert division
    sampler = division.sampler_for(source, plan, is_pilot, seeds)
    if isinstance(sampler, Tiles):  # They differ in size, so the bar counts their nodes.
        total, unit = round(source.n * (sampler.passes or usual_passes(source.n))), "node"
    else:
        total, unit = sampler.count - len(done.numbers), "patch"  # type: ignore[attr-defined]
        if total <= 0:
            return done, sampler
    with (
        Pool(division.workers_for(plan), division.base.traits.threaded) as pool,
        progress_bar(total, division.progress, unit=unit) as advance,
    ):
        step = advance if unit == "node" else lambda _: advance()
        cluster = Clusterer(
            source, dataset, division, seeds, weigh, pool, step, done.numbers, sampler.min_size
        )
        if isinstance(sampler, Tiles):
            votes, sampler = in_tiles(sampler, cluster)
        else:
            votes = cluster(sampler.draw(source, dataset.keys, seeds.rng("sampler")), total)
    cluster.check_failures()
    if source.n_edges and not (done.patches or votes.patches):
        too_small = sum(one.too_small for one in votes.silent)
        abstained = sum(not (one.too_small or one.error) for one in votes.silent)
        raise InputError(
            f"no patch gave a vote: {too_small} were below the sampler's min_size, and in "
            f"{abstained} every node abstained. Sample larger patches."
        )
    return done + votes, sampler
