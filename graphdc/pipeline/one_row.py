"""PACE for one row of the averaged matrix: patches around some seeds, grown until they hold all."""

from collections.abc import Hashable

import numpy as np

from graphdc.bases.auto import Auto
from graphdc.bases.base import Base
from graphdc.errors import BaseFailedError, warn
from graphdc.graph.csr import CSR
from graphdc.graph.surroundings import Around, Surroundings
from graphdc.objectives.description_length import nats_saved
from graphdc.partition.aggregate import Aggregate
from graphdc.partition.seeded import near_clique, seeded_cluster
from graphdc.pipeline.patch_task import PatchTask, vote
from graphdc.plan import SMALL
from graphdc.runtime.compiled import Flags, Floats, Ints
from graphdc.runtime.seeds import Seeds
from graphdc.stitch.median import MAJORITY
from graphdc.stitch.votes import Votes

# The largest community that is looked for, unless the user says otherwise.
USUAL_LIMIT = 1000
# The nodes that are read at first. Each further reading adds this share; more would stray.
FIRST_READ, READ_GROWTH = 24, 0.5
# The patches of one size. Each has this share of what was read, by a closeness with this noise.
ROW_PATCHES, ROW_PATCH_SHARE, CLOSENESS_NOISE = 5, 0.95, 0.3
# A patch is clustered as a part of a graph this many times as large, so that one community which
# fills much of it stays whole. So many times the largest community are read at most.
SETTING = 3
# A community has ended if it is at most this share of what was read, and smaller patches gave one
# that has this share of their union.
MOST_FILLED, SAME_COMMUNITY = 0.5, 0.9


def one_row(
    near: Surroundings, base: Base | None, max_size: int | None, seeds: Seeds
) -> dict[Hashable, float]:
    """The nodes that most patches put with the seeds, each with that share, highest first."""
    limit = max(max_size or USUAL_LIMIT, near.n_seeds)
    around, shares = _grown(near, base, SETTING * max(limit, USUAL_LIMIT // 10), seeds)
    if shares is None:
        warn(
            f"{around.keys[:1].tolist()[0]!r} is in no community of up to {limit:,} nodes that "
            "beats chance, so no other node is returned. To look for a larger one, raise max_size."
        )
        shares = around.are_seeds.astype(float)
    order = np.lexsort((-around.closeness, -shares))[: np.count_nonzero(shares > MAJORITY)]
    if len(order) > limit:
        warn(f"the community has {len(order):,} nodes; only the closest {limit:,} are returned.")
    return dict(zip(around.keys[order[:limit]].tolist(), shares[order].tolist(), strict=False))


def _grown(
    near: Surroundings, base: Base | None, most: int, seeds: Seeds
) -> tuple[Around, Floats | None]:
    """What was read until a community ended or `most` nodes were; and the shares, if one did."""
    while len(near.read) < FIRST_READ and not near.is_complete:
        near.grow(max(len(near.read), FIRST_READ) // 2)
    before = np.zeros(0, bool)
    while True:
        around = near.around()
        room = np.inf if near.is_complete else MOST_FILLED * around.graph.n
        if not (base or near.is_complete):
            clique = near_clique(around.graph, around.strengths, around.n_seeds)
            if clique is not None and clique.sum() <= room and _beats_chance(around, clique):
                return around, clique.astype(float)
        everything, rng = np.arange(around.graph.n, dtype=np.int32), seeds.rng("growth")
        found = _with_seeds(around, everything, base, rng)
        members = around.are_seeds if isinstance(found, Exception) else found
        kept = np.count_nonzero(members[: len(before)] & before)
        is_same = kept >= SAME_COMMUNITY * (members.sum() + before.sum() - kept)
        is_last = near.is_complete or len(near.read) >= most
        if is_last or (is_same and members.sum() <= room):
            shares = _shares(around, base, seeds, near.is_complete)
            if (voted := shares > MAJORITY).sum() <= room and _beats_chance(around, voted):
                return around, shares
        if is_last:
            is_apart = near.is_complete and 2 * around.graph.n <= around.n  # A small component.
            return around, np.ones(around.graph.n) if is_apart else None
        before = members
        near.grow(int(READ_GROWTH * len(near.read)))


def _shares(around: Around, base: Base | None, seeds: Seeds, is_complete: bool) -> Floats:
    """For each node, the share of its patches that put it with a seed. Seeds have 1."""
    n, errors = around.graph.n, []
    together, common = np.zeros(n), np.zeros(n)
    size = n if is_complete else max(int(ROW_PATCH_SHARE * n), around.n_seeds)
    for number in range(ROW_PATCHES):
        rng = np.random.default_rng(seeds.sequence(f"row of {n}", number))
        noisy = around.closeness * rng.lognormal(0, CLOSENESS_NOISE, n)
        nodes = np.sort(np.argsort(-noisy, kind="stable")[:size]).astype(np.int32)
        if isinstance(found := _with_seeds(around, nodes, base, rng), Exception):
            errors.append(found)
        else:
            common[nodes] += 1
            together[nodes] += found
    if base and 2 * len(errors) > ROW_PATCHES:
        raise BaseFailedError(
            f"base {base.traits.name!r} failed on {len(errors)} of {ROW_PATCHES} patches. The "
            f"first error: {errors[0]!r}"
        ) from errors[0]
    return np.where(around.are_seeds, 1, together / np.maximum(common, MAJORITY * ROW_PATCHES))


def _with_seeds(
    around: Around, nodes: Ints, base: Base | None, rng: np.random.Generator
) -> Flags | Exception:
    """Which nodes of one patch are in a cluster with a seed; or what the base raised.

    For a chosen base, a node abstains if most of its weight is outside the patch. One that needs k
    is told how many clusters the default base finds there.
    """
    graph, strengths = around.graph.subgraph(nodes), around.strengths[nodes]
    if not graph.n_edges:
        return np.zeros(graph.n, bool)
    resolution = graph.n / min(SETTING * max(graph.n, FIRST_READ), around.n)
    if not base:
        return seeded_cluster(graph, strengths, around.n_seeds, resolution, rng)
    voters = (2 * graph.strengths >= strengths) | around.are_seeds[nodes]
    seed, by_chance = np.random.SeedSequence(rng.integers(2**62)), resolution * graph.weights.sum()
    patch = PatchTask(around.keys[nodes], None, None, voters, None, seed, None, by_chance).on(graph)
    if base.traits.needs_k and isinstance(own := vote(Auto(), patch), Votes):
        patch = patch._replace(k=max(own.usual_k, 1))
    if isinstance(votes := vote(base, patch), Exception):
        return votes
    found = np.zeros(graph.n, bool)
    for one in votes.patches:
        found[one.nodes] = np.isin(one.labels, one.labels[one.nodes < around.n_seeds])
    return found


def _beats_chance(around: Around, members: Flags) -> bool:
    """Whether setting the members apart shortens the whole graph's description.

    The rest of that graph is taken to be like the nodes that were read. One that is too small to
    test passes.
    """
    graph, n, size = around.graph, around.n, int(members.sum())
    if n * around.degrees.mean() / 2 < SMALL:
        return True
    links, sizes = CSR(graph.indptr, graph.indices, np.ones(len(graph.indices))), [size, n - size]
    for one, whole in ((links, around.degrees), (graph, around.strengths / graph.unit)):
        inside = one.own_links(members.astype(np.int32))[members].sum() / one.unit
        cut, rest = max(whole[members].sum() - inside, 0), whole.mean() * (n - size)
        weights = np.array([inside, cut, cut, max(rest - cut, 0)])
        pair = CSR(np.array([0, 2, 4]), np.array([0, 1, 0, 1], np.int32), weights)
        aggregate = Aggregate(pair, np.array(sizes, float), pair.strengths, np.arange(2), np.inf)
        if 1 < size < n and nats_saved(aggregate) > 0:
            return True
    return False
