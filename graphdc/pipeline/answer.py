"""What the pipeline returns, and all that writers, the store and pictures are given."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from graphdc.assess.confidence import Evidence, assess, capped, memberships, with_links
from graphdc.assess.cover import cover
from graphdc.assess.levels import levels
from graphdc.errors import warn
from graphdc.features.blocks import Features
from graphdc.graph.aggregation import CommunityWeights, PagesOfSums
from graphdc.graph.csr import CSR
from graphdc.graph.keys import Keys
from graphdc.graph.source import Source
from graphdc.models.automatic import K_GIVEN, describe, given_k
from graphdc.models.by_votes import cut, follow
from graphdc.models.known import spread, with_known
from graphdc.models.previous import Previous
from graphdc.models.run import Run
from graphdc.objectives.description_length import DescriptionLength
from graphdc.objectives.objective import Partition
from graphdc.partition.known import Known
from graphdc.partition.labels import count, largest_first
from graphdc.partition.modularity import modularity, modularity_of
from graphdc.pipeline.call import Call
from graphdc.pipeline.options import knowing
from graphdc.pipeline.replicates import Replicates
from graphdc.pipeline.request import timing
from graphdc.plan import sketch_entries
from graphdc.runtime.compiled import Floats, Ints
from graphdc.runtime.threads import cores
from graphdc.stitch.agreement import ari_with_patches


@dataclass(frozen=True, eq=False)
class Input:
    """What was clustered, as the user gave it. `origin` is whatever its adapter wants back.

    `sampled` says that `links` is all that is left of a graph in shards, and `thinned` that it is
    a sample of the edges of shards or of a store. `sums` were then taken on all of them.
    """

    links: Source
    keys: Keys
    features: Features | None
    known: Known | None
    origin: Any
    n_jobs: int
    call: Call
    sampled: bool = False
    thinned: bool = False
    sums: CommunityWeights | None = None


class Edits(NamedTuple):
    """The `nodes` to which an update gave new ids.

    Where only the region around the change was read, that is the source of their `confidence`.
    """

    nodes: Ints
    confidence: Floats | None = None


class Answer:
    """One partition of the nodes in `keys`. What costs a pass over `graph` is found on first use.

    `places` numbers the communities by falling size, in the pipeline's node order, and `ids`
    names them. `membership` and `confidence` are in the input's order. `facts` are the diagnostics.
    No id from `unused` on has been given to a community, here or in the results before this one;
    those from `first_new` on were not inherited.
    """

    def __init__(
        self,
        given: Input,
        run: Run,
        partition: Partition,
        facts: dict[str, Any],
        previous: Previous | None = None,
        replicates: Replicates | None = None,
    ) -> None:
        self.given, self.run, self.facts = given, run, facts
        self.keys, self.features, self.origin = given.keys, given.features, given.origin
        self.replicates = replicates
        self.edits: Edits | None = None
        self.ranks, self.objective = largest_first(partition.labels), partition.objective
        self.k, self.sizes = count(self.ranks), np.bincount(self.ranks)
        ids = previous.name(self.ranks) if previous else np.arange(self.k)
        self.ids: list[int] = ids.tolist()
        self.first_new = previous.unused if previous else 0
        self.unused: int = max(int(ids.max(initial=-1)) + 1, self.first_new)
        # Without its objective, which may hold the votes of its run.
        self.previous = previous and replace(previous, objective=None)
        self.membership = ids[self.ranks[self.keys.numbers]]
        self.membership.flags.writeable = False

    @property
    def partition(self) -> Partition:
        """The partition of the graph that was clustered, which with features is the blend."""
        return Partition(self.run.source, self.ranks, self.objective)

    @property
    def graph(self) -> CSR:
        return self.given.links.sketch()

    @property
    def is_read(self) -> bool:
        """Whether the edges are at hand. After an update, most may still be in their store."""
        return self.given.links.is_read

    @property
    def is_sampled(self) -> bool:
        """Whether `graph` has only a sample of the edges."""
        return self.given.thinned or self.graph.n_edges < self.given.links.whole().n_edges

    @property
    def has_patches(self) -> bool:
        """Whether the labels were found by a run, and not given by the user."""
        return self.facts["method"] is not None

    def keep_sketch(self, pages_of_sums: PagesOfSums, of_shards: bool = False) -> None:
        """Find what needs all the edges, which are about to go, and keep only their sketch."""
        self.evidence  # noqa: B018
        constraints = self.run.constraints
        if of_shards:
            with timing(self.facts, "levels"):
                self.hierarchy  # noqa: B018
            # To move nodes on a sample would undo what the shards showed.
            constraints = replace(constraints, refine=False)
        self.run = replace(self.run, source=self.run.source.sketch(), constraints=constraints)
        sums = self._summed(pages_of_sums)
        thinned = self.is_sampled or self.given.links is self.graph
        self.given = replace(
            self.given, links=self.graph, sampled=of_shards, thinned=thinned, sums=sums
        )
        if self.replicates and not self.edits:
            self.replicates = replace(self.replicates, run=self.run)

    @property
    def sums(self) -> CommunityWeights | None:
        """The weights between communities over all the edges, where `graph` is a sample of them."""
        if self.given.thinned:
            return self.given.sums
        return self._summed(self.given.links.whole().pages_of_sums)

    def _summed(self, pages_of_sums: PagesOfSums) -> CommunityWeights | None:
        """The weights at the finest level that has room for them, which serve the coarser too."""
        room = sketch_entries(len(self.ranks))
        affordable = (labels for labels in self.hierarchy if count(labels) ** 2 <= room)
        labels = max([self.ranks, *affordable], key=count)
        return CommunityWeights.of(pages_of_sums(labels), labels, room)

    @cached_property
    def evidence(self) -> Evidence:
        with timing(self.facts, "confidence"), cores(self.given.n_jobs):
            known, absorbed = self.given.known, self.run.absorbed
            absorbed = absorbed.without(known.mask) if known else absorbed
            found = assess(self.partition, absorbed.mask, self.run.votes)
            confidence = found.confidence
            if self.features:
                links = self.given.links.whole()
                found = Evidence(confidence, links.own_links(self.ranks), links.strengths)
                if self.facts.get("feature_weight") and self.objective.reads_edges:
                    confidence = with_links(confidence, links, self.ranks)
            if self.replicates and self._affords_replicates:
                confidence = capped(confidence, self.ranks, self.replicates.lost)
            found = replace(found, confidence=confidence)
        if self.edits and self.edits.confidence is not None:
            found.confidence[self.edits.nodes] = self.edits.confidence
        if known and known.are_kept(self.ranks):
            found.confidence[known.mask] = 1
        return found

    @property
    def _affords_replicates(self) -> bool:
        """Whether they cover all nodes, see all edges, and fit no blocks to a large graph."""
        run = self.run
        is_sample = (
            self.given.sampled
            or run.plan.store_sweeps
            or run.source.sketch().n_edges < run.source.n_edges
        )
        is_dear = run.plan.is_large and self.objective == DescriptionLength()
        return not (is_sample or is_dear or self.facts.get("update") == "local")

    @property
    def confidence(self) -> Floats:
        return self.evidence.confidence[self.keys.numbers]

    @property
    def modularity(self) -> float:
        if "evidence" not in vars(self) or self.given.links.directed:
            return modularity(self.graph, self.ranks)
        # The evidence covers all of a store's edges, and `graph` may be a sample of them.
        volumes = np.bincount(self.ranks, self.evidence.strengths)
        return modularity_of(self.evidence.inside.sum(), volumes, volumes.sum())

    @property
    def stability(self) -> float:
        """The agreement between the run and its replicates; for an update, on its region alone."""
        self._warn_if_sampled("stability compares unrefined answers, which understates it")
        with cores(self.given.n_jobs):
            return self.replicates.stability if self.replicates else 1.0

    @property
    def memberships(self) -> Any:
        self._warn_if_sampled("memberships are estimated from a few neighbours of each node")
        return memberships(self.run.source.sketch(), self.ranks)[self.keys.numbers]

    @cached_property
    def names(self) -> dict[int, Hashable]:
        """By id, the label of each community whose known nodes all have the same."""
        named = self.given.known.names_of(self.ranks) if self.given.known else {}
        return {self.ids[place]: name for place, name in named.items()}

    @cached_property
    def cover(self) -> Any:
        """A sparse matrix of the pipeline's nodes by places, with an entry for each membership."""
        if self.is_sampled:
            warn(
                "only a sample of the edges is in memory, so the cover misses some overlaps. For "
                "all of them, cluster the graph in memory."
            )
        return cover(self.run.source.sketch(), self.ranks)

    def _warn_if_sampled(self, loss: str) -> None:
        if self.given.sampled:
            warn(
                f"only a sample of the edges outlives a run on a cluster, so {loss}. For exact "
                "values, cluster the graph in memory."
            )

    @property
    def identities(self) -> dict[str, list[Any]]:
        """Columns from the origin that say who each node is, in the input's order."""
        return dict(getattr(self.origin, "identities", dict)())

    @cached_property
    def hierarchy(self) -> list[Ints]:
        with cores(self.given.n_jobs):
            return levels(self.partition, self.run.constraints, self.run.seeds.rng("levels"))

    @cached_property
    def levels(self) -> list["Answer"]:
        """The levels, coarsest first, with this answer among them."""
        # Other levels count as blocks, unless it was the votes that decided this one.
        objective = DescriptionLength() if self.objective.reads_edges else self.objective

        def level(labels: Ints) -> Answer:
            partition = Partition(self.run.source, labels, objective)
            given = replace(self.given, call=self.given.call.at_level(None))
            return Answer(given, self.run, partition, self.facts, None, self.replicates)

        answers = [self if count(one) == self.k else level(one) for one in self.hierarchy]
        for other in answers:
            other.levels = answers
        return answers

    def cut(self, k: int) -> "Answer":
        start, sampled = self, self.given.sampled
        if sampled:  # The levels have seen all the edges, and stitching again would not.
            start = next((level for level in self.levels if level.k >= k), self.levels[-1])
        if known := self.given.known:
            knowing(self.run.constraints.with_k(k), known, len(self.ranks))
        with cores(self.given.n_jobs):
            run, partition = cut(self.run, start.partition, k, stitch=not sampled)
            if known:
                apart = partition.relabelled(run.small.apart(run.small.remove(partition).labels))
                partition, absorbed = spread(apart, run.small, known, run)
                partition = absorbed.attach(absorbed.remove(partition))
        facts = describe(partition, K_GIVEN) | {
            "agreement": ari_with_patches(run.votes, partition.labels)
        }
        select = partial(follow, given_k) if run.follows_base else given_k
        replicates = Replicates(
            run, partial(with_known, select, known) if known else select, partition.labels
        )
        given = replace(self.given, call=self.given.call.at_level(k))
        return Answer(given, run, partition, self.facts | facts, None, replicates)
