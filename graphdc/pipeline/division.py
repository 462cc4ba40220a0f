"""How a graph is divided: the base, where it runs, and the patches that suit it."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from graphdc.bases.base import Base
from graphdc.bases.bethe import suits_spectrum
from graphdc.graph.csr import CSR
from graphdc.graph.keys import Keys
from graphdc.graph.source import Source
from graphdc.pipeline.checkpoint import Checkpoint
from graphdc.plan import LEAST_COVERAGE, TOO_SMALL, Plan, largest_patch
from graphdc.runtime.compiled import Floats, Ints
from graphdc.runtime.seeds import Seeds
from graphdc.runtime.workers import Workers
from graphdc.samplers.sampler import Sampler
from graphdc.samplers.snowball import Snowball
from graphdc.samplers.tiles import Tiles
from graphdc.samplers.uniform import Random
from graphdc.stitch.agreement import pairs_between_patches
from graphdc.stitch.votes import Votes

# Runs of the base on a graph that is too small to divide.
WHOLE_RUNS = 8
# A patch has room for this many nodes of each community, and at least two communities' worth.
NODES_PER_COMMUNITY = 15
LARGEST_SHARE = 0.75
# Without k, a large graph or a pilot run stops sooner if an edge is in so many patches on average.
EDGE_COVERAGE, FEWEST_PATCHES = 1.5, 6
# Where patches are dear and k is free, none has more than this share of the nodes.
DEAR_SHARE = 0.25
# A spectrum shows a few large blocks best in a few patches, which keep more of each node's edges.
FEW_SHARE, FEW_COVERAGE = 1 / 3, 1.3
# A patch aims at this share of the entries that its worker has room for.
CAPACITY_USED = 0.85


class WholeGraph(NamedTuple):
    """A graph's `n` nodes and `total` strength, and the `masses` in it of the nodes at hand."""

    n: int
    total: float
    masses: Floats

    @classmethod
    def of(cls, graph: Source, nodes: Ints | slice = slice(None)) -> "WholeGraph":
        return cls(graph.n, float(graph.strengths.sum()), graph.masses[nodes])

    def by_chance(self, nodes: Ints) -> float:
        """The weight, counted twice, that modularity's null model puts among some nodes."""
        return float((self.masses[nodes].sum() ** 2).real / (self.total or 1))


@dataclass(frozen=True)
class Division:
    """`k` and `sampler` are as the user gave them. A patch holds about `share` of the nodes.

    `whole` is the graph of which the source is a part, if it is one.
    """

    base: Base
    k: range | None
    sampler: Sampler | Tiles | None
    share: float
    workers: Workers
    progress: bool | None
    time_limit: float | None = None
    checkpoint: Checkpoint | None = None
    whole: WholeGraph | None = None

    @property
    def k_for_base(self) -> int | None:
        """The k that a base is told. Of a range it is the largest: extra clusters stitch well."""
        if self.k is None or (len(self.k) > 1 and self.base.traits.needs_k is False):
            return None
        return self.k[-1]

    @property
    def least_size(self) -> int:
        return NODES_PER_COMMUNITY * max(self.k[-1] if self.k else 2, 2)

    def sampler_for(
        self, source: Source, plan: Plan, is_pilot: bool, seeds: Seeds
    ) -> Sampler | Tiles:
        """The user's sampler, or the default. A time limit is kept by tiles, whatever the base."""
        if self.sampler:
            return self.sampler
        if not self.time_limit:
            return self.default_sampler(source, plan, is_pilot, seeds)
        return Division.default_sampler(self, source, plan, is_pilot, seeds)

    def default_sampler(
        self, source: Source, plan: Plan, is_pilot: bool, seeds: Seeds
    ) -> Sampler | Tiles:
        """The patches, where the user chose none. A pilot's are the first of a full round's."""
        is_tiny = (self.whole or source).n < TOO_SMALL or not source.n
        return Random(max(source.n, 1), WHOLE_RUNS) if is_tiny else Tiles()

    def workers_for(self, plan: Plan) -> Workers:
        return self.workers

    def null_model(self, source: Source) -> WholeGraph | None:
        """The graph whose null model a patch is to take its resolution from, if not its own."""
        return None

    def for_replicates(self) -> "Division | None":
        """The division with which a result may repeat its run, unless that calls the user."""
        return None

    def is_random(self, votes: Votes) -> bool:
        """Whether the user should be told that the base's votes are no better than chance."""
        return False


class IntoSnowballs(Division):
    """For the default base."""

    def default_sampler(self, source: Source, plan: Plan, is_pilot: bool, seeds: Seeds) -> Sampler:
        """Snowballs of `share` of the nodes, or smaller if a worker needs that."""

        def edge_share(size: float) -> float:
            graph = source.scannable()
            trial = next(Snowball(int(size), 1).draw(graph, Keys.sorted([]), seeds.rng("trial")))
            return graph.subgraph(np.sort(trial)).n_edges / max(graph.n_edges, 1)

        n, share, coverage = int(np.count_nonzero(source.degrees)), self.share, plan.coverage
        if n < TOO_SMALL:
            return Random(max(source.n, 1), WHOLE_RUNS)
        if plan.saves_on_patches and not self.k:
            share, is_pilot = min(share, DEAR_SHARE), True
        elif plan.saves_on_patches and self._has_few_blocks(source, seeds):
            share, coverage = FEW_SHARE, FEW_COVERAGE
        size = min(max(share * n, self.least_size), LARGEST_SHARE * n, largest_patch(source.n))
        if 2 * source.n_edges > source.capacity:
            # Fewer nodes with all their edges show more than a sample of the edges of many.
            entries = 2 * source.n_edges * edge_share(size)
            shrunk = size * math.sqrt(CAPACITY_USED * source.capacity / max(entries, 1))
            size = min(size, max(shrunk, self.least_size))
        if not is_pilot:
            return Snowball(int(size), math.ceil(coverage * n / size))
        # Snowballs favour hubs and dense parts, so a few may already hold most edges.
        enough, most = (
            EDGE_COVERAGE / max(edge_share(size), 1e-9),
            math.ceil(LEAST_COVERAGE * n / size),
        )
        return Snowball(int(size), int(np.clip(enough, min(FEWEST_PATCHES, most), most)))

    def _has_few_blocks(self, source: Source, seeds: Seeds) -> bool:
        """Whether the graph is in memory, and the base will cluster it by the spectrum."""
        k = self.k[-1] if self.k else 0
        return isinstance(source, CSR) and suits_spectrum(source, k, seeds.rng("trial"))

    def workers_for(self, plan: Plan) -> Workers:
        """On a small graph, our own kernels gain nothing from threads that nobody asked for."""
        is_parallel = self.workers.eager or plan.threaded
        return self.workers if is_parallel else replace(self.workers, n_jobs=1)

    def for_replicates(self) -> Division | None:
        workers = replace(self.workers, executor=None)  # A result may outlive the user's.
        quiet = replace(self, workers=workers, progress=False, checkpoint=None)
        return None if self.sampler or self.time_limit else quiet


class IntoTiles(Division):
    """For a base that the user chose."""

    def null_model(self, source: Source) -> WholeGraph:
        return self.whole or WholeGraph.of(source)

    def is_random(self, votes: Votes) -> bool:
        return pairs_between_patches(votes).is_chance
