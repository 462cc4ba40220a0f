"""Following a base that the user chose: its votes decide, and edges settle what they leave open."""

from collections.abc import Callable
from dataclasses import replace

from graphdc.assess.chance import SHORTER, Verdict
from graphdc.models.automatic import Fit, saving
from graphdc.models.run import Run
from graphdc.objectives.objective import Partition
from graphdc.partition.labels import compact, count, meet
from graphdc.partition.small_components import SmallComponents
from graphdc.stitch.agreement import ari_with_patches, corrected_ari, pairs_between_patches

# Patches that agree less with each other than this show mostly their own noise.
WEAK = 0.1
# Without k, a consensus that agrees this well with the patches is the answer.
DECISIVE = 0.5
# Otherwise it must lead the fit to the edges by this share of the patches' own noise.
LEAD = 0.2

BY_VOTES = "the base's votes decide"


def follow(fit_to_edges: Callable[[Run], Fit], run: Run) -> Fit:
    """The consensus of the votes; or the fit to the edges, if the votes are weak or suit both.

    In that fit, each node whose votes are clear still follows them.
    """
    votes_alone = run.stitcher.is_automatic and not run.constraints.refine
    if _is_weak(run) and not votes_alone:
        return fit_to_edges(run)

    consensus = run.consensus()
    decisive = corrected_ari(run.votes, consensus.labels) >= DECISIVE
    if votes_alone or (decisive and run.constraints.free):
        return _by_votes(consensus, _verdict(run, consensus))
    fit = fit_to_edges(run)
    if not _leads(consensus, _for_all_nodes(fit), run):
        return _corrected(fit, run)
    doubted = decisive and not fit.verdict.beats_chance
    return _by_votes(consensus, _verdict(run, consensus) if doubted else fit.verdict)


def cut(run: Run, partition: Partition, k: int, stitch: bool) -> tuple[Run, Partition]:
    """As `Run.cut`, but by the votes if they decided `partition` or are clear about this k."""
    if not run.follows_base:
        return run.cut(partition, k, stitch)
    exact = replace(run, constraints=run.constraints.with_k(k))
    if not partition.objective.reads_edges:
        finer = exact.vote_starts() if k > partition.k else {}
        starts = {name: meet(labels + 1, partition.labels) for name, labels in finer.items()}
        return exact, exact.consensus({"own": partition.labels} | starts)
    consensus, fitted = exact.consensus(), run.cut(partition, k, stitch)[1]
    return exact, consensus if not _is_weak(run) and _leads(consensus, fitted, run) else fitted


def _is_weak(run: Run) -> bool:
    between = pairs_between_patches(run.votes)
    return between.is_chance or between.is_below(WEAK)


def _leads(consensus: Partition, fitted: Partition, run: Run) -> bool:
    ours, theirs = (
        corrected_ari(run.votes, consensus.labels),
        ari_with_patches(run.votes, fitted.labels),
    )
    return ours - theirs >= LEAD * (1 - ours)


def _for_all_nodes(fit: Fit) -> Partition:
    return fit.absorbed.attach(fit.absorbed.remove(fit.partition))


def _corrected(fit: Fit, run: Run) -> Fit:
    """The fit after the nodes whose votes are clear followed them, unless a community is lost."""
    if not run.constraints.refine or run.votes.usual_k > fit.partition.k:
        return fit
    labels = compact(run.objective.move(run.graph, fit.partition.labels, 1))
    if count(labels) < fit.partition.k:
        return fit
    if run.constraints.free:
        labels = run.objective.reconnect(
            run.graph, labels, run.constraints, run.seeds.rng("follow")
        )
    return replace(fit, partition=fit.partition.relabelled(labels))


def _by_votes(consensus: Partition, verdict: Verdict) -> Fit:
    return Fit(consensus, BY_VOTES, verdict, SmallComponents.none(consensus.graph))


def _verdict(run: Run, consensus: Partition) -> Verdict:
    """Untested, unless the labels plainly beat chance: a base may know what the edges do not."""
    if saving(run, consensus.labels) > 0:
        return SHORTER
    return Verdict(None, f"not tested: {BY_VOTES}")
