"""What the driver returns, and all that `Communities`, writers and pictures are given."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from graphdc.assess.chance import structure_within
from graphdc.assess.confidence import Evidence, assess, capped, memberships, with_links
from graphdc.assess.cover import cover, voted_cover
from graphdc.assess.levels import levels
from graphdc.assess.lineage import Clusters, Lineage
from graphdc.assess.replicates import Replicates
from graphdc.errors import warn
from graphdc.graph.aggregation import CommunityWeights, PagesOfSums
from graphdc.graph.csr import CSR
from graphdc.graph.source import Source
from graphdc.models.previous import Previous
from graphdc.models.run import Fit, Run
from graphdc.objectives.description_length import DescriptionLength
from graphdc.objectives.objective import Objective, Partition
from graphdc.partition.constraints import Constraints
from graphdc.partition.labels import count, largest_first
from graphdc.partition.modularity import modularity, modularity_of, with_loops
from graphdc.pipeline.dataset import Dataset, Sample
from graphdc.pipeline.diagnostics import Diagnostics, of_fit, of_votes
from graphdc.pipeline.request import Request
from graphdc.plan import sketch_entries
from graphdc.runtime.compiled import Flags, Floats, Ints
from graphdc.runtime.seeds import Seeds
from graphdc.runtime.stopwatch import timing
from graphdc.runtime.threads import cores
from graphdc.samplers.sampler import Sampler
from graphdc.samplers.tiles import Tiles
from graphdc.stitch.agreement import ari_with_patches
from graphdc.stitch.votes import Votes


class Search(NamedTuple):
    """The driver's last round: the `sampler` of its patches, their `run`, and its `fit`."""

    run: Run
    fit: Fit
    sampler: Sampler | Tiles | None


class Edits(NamedTuple):
    """The `nodes` to which an update gave new ids.

    Where only the region around the change was read, that is the source of their `confidence`.
    """

    nodes: Ints
    confidence: Floats | None = None


@dataclass(eq=False)
class Answer:
    """`labels` for the `dataset`, which optimise `objective` on `source`: its links, or a blend.

    `ranks` numbers the communities by falling size, in the pipeline's node order, and `ids` names
    them after the `previous` ones. `membership` and `confidence` are in the input's order.
    Stability rests on the `replicates`, and confidence on the `checks`.
    Labels that the user gave have no `request`. What costs a pass is found on first use.
    """

    dataset: Dataset
    source: Source
    labels: Ints
    objective: Objective
    constraints: Constraints
    seeds: Seeds
    n_jobs: int
    votes: Votes
    absorbed: Flags
    request: Request | None = None
    search: Search | None = None
    previous: Previous | None = None
    replicates: Replicates | None = None
    checks: Replicates | None = None
    edits: Edits | None = None
    is_blend: bool = False
    diagnostics: Diagnostics = field(default_factory=Diagnostics)
    seconds: dict[str, float] = field(default_factory=dict)
    lineage: Lineage = field(default_factory=Lineage)

    @classmethod
    def of(
        cls, dataset: Dataset, request: Request, partition: Partition, search: Search | None
    ) -> "Answer":
        """The answer to a request. It drops the division, with the user's base and executor."""
        n, constraints = len(partition.labels), request.constraints
        return cls(
            dataset,
            partition.source,
            partition.labels,
            partition.objective,
            constraints,
            request.seeds,
            request.n_jobs,
            votes=search.run.votes if search else Votes(n),
            absorbed=search.fit.small.absorbed(constraints) if search else np.zeros(n, bool),
            request=replace(request, division=None, previous=None),
            search=search,
            seconds=request.seconds,
        )

    def __post_init__(self) -> None:
        dataset = self.dataset
        self.keys, self.features, self.origin = dataset.keys, dataset.features, dataset.origin
        # Ids below this are inherited, or belonged to communities that died.
        self.first_new = self.previous.unused if self.previous else 0

    @cached_property
    def ranks(self) -> Ints:
        return largest_first(self.labels)

    @cached_property
    def sizes(self) -> Ints:
        return np.bincount(self.ranks)

    @property
    def k(self) -> int:
        return len(self.sizes)

    @cached_property
    def ids(self) -> list[int]:
        return list(self.previous.name(self.ranks).tolist() if self.previous else range(self.k))

    @property
    def unused(self) -> int:
        """No id from this one on has been given, here or in the results before this one."""
        return max(max(self.ids, default=-1) + 1, self.first_new)

    @cached_property
    def membership(self) -> Ints:
        membership = np.array(self.ids, np.int64)[self.ranks[self.keys.numbers]]
        membership.flags.writeable = False
        return membership

    @property
    def partition(self) -> Partition:
        return Partition(self.source, self.ranks, self.objective)

    @property
    def fitted(self) -> Ints:
        """The labels as the model fitted them, before earlier labels and the limits on size."""
        return self.search.fit.labels if self.search else self.labels

    @cached_property
    def starts(self) -> dict[str, Ints]:
        """The stitched labels of all nodes, if the search has any."""
        if not (self.search and (run := self.search.run).is_stitched):
            return {}
        return {name: run.small.apart(labels) for name, labels in run.starts().items()}

    @property
    def graph(self) -> CSR:
        return self.dataset.links.sketch()

    @property
    def is_read(self) -> bool:
        """Whether the edges are at hand. After an update, most may still be in their store."""
        return self.dataset.links.is_read

    @property
    def is_sampled(self) -> bool:
        """Whether `graph` has only a sample of the edges."""
        links = self.dataset.links
        return bool(self.dataset.sample) or self.graph.n_edges < links.whole().n_edges

    @property
    def is_of_shards(self) -> bool:
        """Whether the graph was in shards, and a sample is all that is left of it."""
        return bool(self.dataset.sample and self.dataset.sample.of_shards)

    @property
    def has_patches(self) -> bool:
        """Whether the labels were found by a run, and not given by the user."""
        return self.request is not None

    def described(self) -> Diagnostics:
        """The diagnostics of the search that found this answer."""
        assert self.search
        run, fit, sampler = self.search
        found = of_fit(fit.partition, fit.reason, fit.verdict)
        if sampler:
            found |= {"sampler": repr(sampler), "min_votes": None}
            found |= of_votes(run.votes)
            found |= run.stitched.facts if run.is_stitched else {}  # type: ignore[typeddict-item]
        return found | {"agreement": ari_with_patches(run.votes, self.labels)}

    def of_layers(self) -> Diagnostics:
        """The modularity of the communities in each layer, if there are any."""
        layers = self.dataset.layers
        return {"layers": layers.modularities(self.ranks)} if layers else {}

    def keep_sketch(self, pages_of_sums: PagesOfSums, of_shards: bool = False) -> None:
        """Find what needs all the edges, which are about to go, and keep only their sketch."""
        self.evidence  # noqa: B018
        if of_shards:
            with timing(self.seconds, "levels"):
                self.hierarchy  # noqa: B018
            # To move nodes on a sample would undo what the shards showed.
            self.constraints, self.search = replace(self.constraints, refine=False), None
        self.source = self.source.sketch()
        # A sketch that is not the graph itself may yet have all its edges.
        is_partial = self.is_sampled or self.dataset.links is self.graph
        sample = Sample(of_shards, self._summed(pages_of_sums)) if is_partial else None
        self.dataset = replace(
            self.dataset, links=self.graph.with_loops(self.dataset.links.loops), sample=sample
        )

    @property
    def sums(self) -> CommunityWeights | None:
        """The weights between communities over all the edges, where `graph` is a sample of them."""
        links, sample = self.dataset.links, self.dataset.sample
        return sample.sums if sample else self._summed(links.whole().pages_of_sums)

    def _summed(self, pages_of_sums: PagesOfSums) -> CommunityWeights | None:
        """The weights at the finest level that has room for them, which serve the coarser too."""
        room = sketch_entries(len(self.ranks))
        affordable = (labels for labels in self.hierarchy if count(labels) ** 2 <= room)
        labels = max([self.ranks, *affordable], key=count)
        return CommunityWeights.of(pages_of_sums(labels), labels, room)

    @cached_property
    def evidence(self) -> Evidence:
        with timing(self.seconds, "confidence"), cores(self.n_jobs):
            found = assess(self.partition, self.absorbed, self.votes)
            confidence = found.confidence
            if (links := self.dataset.links.whole()) is not self.source.whole():
                found = Evidence(confidence, links.own_links(self.ranks), links.strengths)
            if self.is_blend and self.objective.reads_edges:
                confidence = with_links(confidence, links, self.ranks)
            if self.checks and (self.checks.see_all or not self._are_plain_blocks()):
                confidence = capped(confidence, self.ranks, self.checks.lost)
        if self.edits and self.edits.confidence is not None:
            confidence[self.edits.nodes] = self.edits.confidence
        if (known := self.dataset.known) and known.are_kept(self.ranks):
            confidence[known.mask] = 1
        inside, strengths = (
            with_loops(one, links.loops) for one in (found.inside, found.strengths)
        )
        return Evidence(confidence, inside, strengths)

    def _are_plain_blocks(self) -> bool:
        """Whether the graph is as the block model has it, whose odds then need no check."""
        if self.objective != DescriptionLength():
            return False
        graph, rng = self.source.whole().scannable(), self.seeds.rng("chance")
        return structure_within(graph, self.ranks, rng).beats_chance is False

    @property
    def confidence(self) -> Floats:
        return self.evidence.confidence[self.keys.numbers]

    @cached_property
    def modularity(self) -> float:
        links = self.dataset.links.whole()
        if "evidence" not in vars(self) or links.directed:
            return modularity(links, self.ranks, masses=with_loops(links.masses, links.loops))
        # The evidence covers all of a store's edges, and `links` may be a sample of them.
        inside, strengths = self.evidence.inside, self.evidence.strengths
        return modularity_of(inside.sum(), np.bincount(self.ranks, strengths), strengths.sum())

    @property
    def stability(self) -> float:
        """The agreement between the run and its replicates; for an update, on its region alone."""
        self._warn_if_sampled(
            "replicates see fewer edges than the run did, which understates stability"
        )
        with cores(self.n_jobs):
            return self.replicates.stability if self.replicates else 1.0

    @property
    def memberships(self) -> Any:
        self._warn_if_sampled("memberships are estimated from a few neighbours of each node")
        return memberships(self.source.sketch(), self.ranks)[self.keys.numbers]

    @cached_property
    def names(self) -> dict[int, Hashable]:
        """By id, the label of each community whose known nodes all have the same."""
        named = self.dataset.known.names_of(self.ranks) if self.dataset.known else {}
        return {self.ids[place]: name for place, name in named.items()}

    @cached_property
    def cover(self) -> Any:
        """A sparse matrix of the pipeline's nodes by ranks, with an entry for each membership."""
        if self.votes.overlap and self.edits is None:
            return voted_cover(self.votes, self.ranks)
        if self.is_sampled:
            warn(
                "only a sample of the edges is in memory, so the cover misses some overlaps. For "
                "all of them, cluster the graph in memory."
            )
        by_votes = self.votes.patches and not self.objective.reads_edges
        return cover(self.source.sketch(), self.ranks, self.votes if by_votes else None)

    def _warn_if_sampled(self, loss: str) -> None:
        if self.is_of_shards:
            warn(
                f"only a sample of the edges outlives a run on a cluster, so {loss}. For exact "
                "values, cluster the graph in memory."
            )

    @property
    def identities(self) -> dict[str, list[Any]]:
        """Columns from the origin that say who each node is, in the input's order."""
        return dict(self.origin.identities())

    @cached_property
    def hierarchy(self) -> list[Ints]:
        with cores(self.n_jobs):
            return levels(self.partition, self.constraints, self.seeds.rng("levels"))

    @property
    def clusters(self) -> Clusters:
        """The distinct communities of all levels, with ids that go on from the previous result."""
        if not (lineage := self.lineage).clusters:
            ranks = [level.ranks for level in self.levels]
            lineage.settle(Clusters.of(self.keys, ranks, lineage.earlier()))
        assert lineage.clusters
        return lineage.clusters

    @cached_property
    def levels(self) -> list["Answer"]:
        """The levels, coarsest first, with this answer among them."""
        dataset = replace(self.dataset, call=self.dataset.call.at_level(None))
        objective = self.objective.of_other_levels() or DescriptionLength()
        other = replace(self, dataset=dataset, objective=objective, previous=None, edits=None)
        answers = [
            self if count(labels) == self.k else replace(other, labels=labels)
            for labels in self.hierarchy
        ]
        for one in answers:
            one.levels = answers
        return answers
