"""The model of a run with a chosen base: its votes decide, and edges settle the rest."""

from bisect import bisect_right
from dataclasses import dataclass, replace

import numpy as np

from graphdc.assess.chance import SHORTER, Verdict, saving
from graphdc.models.cut import K_GIVEN
from graphdc.models.median import MedianObjective
from graphdc.models.model import Model
from graphdc.models.region import Region
from graphdc.models.run import Fit, Round, Run
from graphdc.models.update import (
    MOST_SHARE,
    NEWCOMER,
    REGION_FANOUT,
    Change,
    NotLocalError,
    Subproblem,
    Update,
    changed_shares,
)
from graphdc.objectives.objective import Partition
from graphdc.partition.contingency import Contingency
from graphdc.partition.labels import compact, count, meet
from graphdc.partition.small_components import SmallComponents
from graphdc.runtime.compiled import Flags, Ints
from graphdc.runtime.stopwatch import timing
from graphdc.samplers.sampler import next_shell
from graphdc.stitch.agreement import ari_with_patches, corrected_ari, pairs_between_patches
from graphdc.stitch.median import median_partition
from graphdc.stitch.spectral import MAX_DIMENSION, co_clustering
from graphdc.stitch.votes import Votes

# Patches whose ARI with each other is below this show mostly their own noise.
WEAK = 0.1
# Without k, a median partition with this ARI with the patches is the answer.
DECISIVE = 0.5
# Otherwise it must lead the fit to the edges by this share of the patches' own noise.
LEAD = 0.2

# Communities that are this many times smaller than the base's own are not its answer.
MOST_EXCESS = 2

BY_VOTES = "the base's votes decide"
TO_SCALE = f"{BY_VOTES}, merged to the size of its communities in the whole graph"
TOO_FINE = "the base's clusters in patches, which are smaller than its own in the whole graph"


@dataclass(frozen=True)
class ByVotes(Model):
    """The median partition of the votes; or the fit `by_edges`, if they are weak or suit both."""

    by_edges: Model

    def fit(self, run: Run) -> Fit:
        return _follow(run, self.by_edges)

    def as_blocks(self) -> Model:
        return ByVotes(self.by_edges.as_blocks())

    def cut(self, partition: Partition, earlier: dict[str, Ints], stitches: bool) -> Round:
        by_edges = self.by_edges.cut(partition, earlier, stitches)
        return _Cut(partition, by_edges)

    def update(self, change: Change) -> Update:
        """The base is shown whole communities, since it would part the scraps of one.

        If it joins nodes that no edges join, a changed node may belong anywhere, and it is shown
        them all. If its votes do not decide, the edges do.
        """
        links, previous, changed = change.links, change.previous, change.previous.changed
        if change.is_empty:
            update = self.by_edges.update(change)
            objective = previous.edge_objective or MedianObjective(Votes(links.n), False)
            return Update(replace(update.partition, objective=objective))
        if change.constraints.known:
            raise NotLocalError("known labels are set against the base's votes on the whole graph")
        k, new = len(previous.ids), np.flatnonzero(previous.labels < 0).astype(np.int32)
        if k == change.constraints.ks[-1] and len(new) * k > NEWCOMER * links.n:
            raise NotLocalError("so many new nodes may be a community, and k leaves no room for it")
        named = np.isin(np.arange(links.n), changed)
        next_shell(links, new, touched := named.copy(), change.rng, REGION_FANOUT)
        inside = np.isin(previous.labels, np.concatenate([previous.labels[touched], previous.left]))
        # Of a community in which little changed, only the changed nodes may leave.
        held = ~named & (changed_shares(changed, previous)[0][previous.labels + 1] < MOST_SHARE)
        found = self._within(inside, held, change) if inside.any() else None
        if found and found.local and not (found.local.votes.connected or inside.all()):
            found = self._within(np.ones(links.n, bool), held, change)
        if found and isinstance(found.partition.objective, MedianObjective):
            return found
        return self.by_edges.update(change)

    def _within(self, inside: Flags, held: Flags, change: Change) -> Update | None:
        """The update from the nodes `inside`, or None if no allowed k is left for them."""
        links, previous, ks = change.links, change.previous.labels, change.constraints.ks
        region = Region.of(links, inside, previous)
        nodes, outside = region.nodes, region.graph.n - len(region.nodes)
        ks = ks[bisect_right(ks, outside) :]
        left = range(ks.start - outside, ks.stop - outside, ks.step)
        constraints = replace(change.constraints, ks=left).within(len(nodes))
        if not constraints.holding(len(nodes)).ks:
            return None
        k = None if constraints.free else constraints.ks
        local = change.solve(Subproblem(region, self, constraints, k, compact(previous[nodes])))
        graph, objective = local.partition.graph, local.partition.objective
        labels = _holding(local.partition.labels, np.where(held[nodes], previous[nodes], -1))
        labels = objective.reconnect(graph, labels, constraints, change.rng)
        labels = np.concatenate([labels, count(labels) + np.arange(outside, dtype=np.int32)])
        if isinstance(objective, MedianObjective):
            objective = replace(objective, votes=local.votes.among(nodes, links.n))
        return Update(
            Partition(links, labels[region.node_of], objective, "an update"), region, local
        )


@dataclass(frozen=True, eq=False)
class _Cut(Round):
    """A cut by the votes, if they decided `partition` or are clear about this k."""

    partition: Partition
    by_edges: Round

    def fit(self, run: Run) -> Fit:
        if not isinstance(self.partition.objective, MedianObjective):
            return replace(_follow(run, self.by_edges), reason=K_GIVEN, verdict=None)
        own = self.partition.labels
        finer = _starts(run) if run.constraints.ks[0] > self.partition.k else {}
        starts = {"own": own} | {name: meet(labels + 1, own) for name, labels in finer.items()}
        return _by_votes(_median(run, starts), K_GIVEN, None)


def _follow(run: Run, by_edges: Round) -> Fit:
    """The fit of `ByVotes`. In one by the edges, each node whose votes are clear follows them."""

    def fit_to_edges(run: Run) -> Fit:
        fit = by_edges.fit(run)
        assert fit
        return fit

    votes, is_ours = run.votes, run.stitcher.is_automatic
    votes_alone, between = is_ours and not run.constraints.refine, pairs_between_patches(votes)
    if not votes.patches or (not votes_alone and (between.is_chance or between.is_below(WEAK))):
        return fit_to_edges(run)
    median = _median(run, starts := _starts(run))
    ours = corrected_ari(votes, median.labels)
    # Two patches that each have some ARI with the truth have about its square with each other.
    is_decisive = ours >= DECISIVE or between.ari >= DECISIVE**2
    if votes_alone or (is_decisive and run.constraints.free):
        return _to_scale(median, run, _verdict(run, median))
    # Unless the votes have been stitched already, the edges refine the median partition.
    own = {name: run.small.on_main(labels) for name, labels in starts.items()}
    fit = fit_to_edges(run if run.is_stitched else replace(run, given_starts=own))
    theirs = ari_with_patches(votes, fit.small.attach(fit.partition.labels, run.constraints))
    if ours - theirs < LEAD * (1 - ours):
        return _corrected(fit, run)
    is_doubted = ours >= DECISIVE and not (fit.verdict and fit.verdict.beats_chance)
    return _to_scale(median, run, _verdict(run, median) if is_doubted else fit.verdict)


def _to_scale(median: Partition, run: Run, verdict: Verdict | None) -> Fit:
    """The fit by the votes. Where the base's communities grow with the graph, they are merged."""
    if not (scale := run.votes.scale) or not run.constraints.free:
        return _by_votes(median, BY_VOTES, verdict)
    labels = scale.merged(median.graph, median.labels)
    reason = TOO_FINE if scale.excess(np.bincount(labels)) > MOST_EXCESS else TO_SCALE
    return _by_votes(median.relabelled(labels), reason, verdict)


def _verdict(run: Run, median: Partition) -> Verdict:
    """Untested, unless the labels plainly beat chance: a base may know what the edges do not."""
    is_shorter = saving(run.small, median.labels) > 0
    return SHORTER if is_shorter else Verdict(None, f"not tested: {BY_VOTES}")


def _objective(run: Run) -> MedianObjective:
    """A store's sketch cannot tell what is connected, and overlaps may be what connects."""
    return MedianObjective(
        run.votes, run.votes.connected and not (run.plan.store_sweeps or run.votes.overlap)
    )


def _starts(run: Run) -> dict[str, Ints]:
    """Labels for all nodes that read no edge, unless the user named a stitch that does."""
    votes, constraints, rng = run.votes, run.constraints, run.seeds.rng("median")
    with timing(run.seconds, "stitch"):
        if not run.stitcher.is_automatic:
            starts = {name: run.small.apart(labels) for name, labels in run.starts().items()}
            for name in list(starts) if constraints.refine else ():
                starts[f"{name}, refined"] = median_partition(votes, starts[name], rng)
            return starts
        starts = {"median": median_partition(votes, None, rng)}
        # The spectrum averages noisy votes better, if it is known how many vectors to take.
        if not constraints.free and 1 < votes.usual_k == constraints.ks[-1] <= MAX_DIMENSION:
            starts["spectral"] = co_clustering(votes, constraints.ks, rng)
        return starts


def _median(run: Run, starts: dict[str, Ints]) -> Partition:
    """The partition of all nodes that agrees best with the votes. A base may join components."""
    rng = run.seeds.rng("optimum")
    return _objective(run).optimise(run.small.graph, starts, run.constraints, run.plan, rng)


def _by_votes(median: Partition, reason: str, verdict: Verdict | None) -> Fit:
    return Fit(median, SmallComponents.none(median.graph), reason, verdict)


def _corrected(fit: Fit, run: Run) -> Fit:
    """The fit after the nodes whose votes are clear followed them, unless a community is lost."""
    objective = replace(_objective(run), votes=run.votes.on(~fit.small.mask))
    if not run.constraints.refine or objective.votes.usual_k > fit.partition.k:
        return fit
    labels = compact(objective.move(run.graph, fit.partition.labels, 1))
    if count(labels) < fit.partition.k:
        return fit
    if run.constraints.free:
        labels = objective.reconnect(run.graph, labels, run.constraints, run.seeds.rng("follow"))
    return replace(fit, partition=fit.partition.relabelled(labels))


def _holding(labels: Ints, held: Ints) -> Ints:
    """The labels, but with the communities of `held`, which has -1 for a node that may move.

    Such a node joins the community of most of the held nodes that have its label, if any do.
    """
    overlaps, homes = (
        Contingency.of(labels, held).largest_first(),
        count(held) + np.arange(count(labels)),
    )
    firsts = np.unique(overlaps.rows, return_index=True)[1]
    homes[overlaps.rows[firsts]] = overlaps.columns[firsts]
    return compact(np.where(held >= 0, held, homes[labels]))
