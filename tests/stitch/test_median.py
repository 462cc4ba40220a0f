"""The median partition and the tally, against dense references."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import adjusted_rand_score

from graphdc.partition.labels import compact
from graphdc.stitch import median
from graphdc.stitch.agreement import ari_with_patches, pairs_between_patches
from graphdc.stitch.counts import VoteCounts
from graphdc.stitch.votes import PatchLabels, Votes

N = 30


def noisy_votes(seed, noise=0.3, count=8):
    rng, patches = np.random.default_rng(seed), []
    for _ in range(count):
        nodes = np.sort(rng.choice(N, 20, replace=False)).astype(np.int32)
        labels = np.where(rng.random(20) < noise, rng.integers(4, size=20), nodes % 3)
        patches.append(PatchLabels(len(patches), nodes, compact(labels)))
    return Votes(N, tuple(patches))


def dense(votes):
    """For each pair, how many patches join it and how many hold it."""
    joined, held = np.zeros((2, N, N))
    for ballot in votes.patches:
        held[np.ix_(ballot.nodes, ballot.nodes)] += 1
        joined[np.ix_(ballot.nodes, ballot.nodes)] += ballot.labels[:, None] == ballot.labels
    return joined, held


def score(votes, labels):
    joined, held = dense(votes)
    return (joined - median.MAJORITY * held)[labels[:, None] == labels].sum()


@given(st.integers(0, 10_000))
def test_moves_and_merges_never_lower_the_score(seed):
    votes, rng = noisy_votes(seed), np.random.default_rng(seed)
    start = compact(rng.integers(10, size=N))
    moved = median._moved(median._rows(votes), len(votes.patch_of), start, rng)
    merged = median.merge_by_votes(votes, moved, rng)
    assert score(votes, start) < score(votes, moved) <= score(votes, merged) + 1e-9


@given(st.integers(0, 10_000))
def test_votes_without_noise_give_their_partition(seed):
    votes = noisy_votes(seed, noise=0, count=12)
    labels = median.median_partition(votes, None, np.random.default_rng(seed))
    assert adjusted_rand_score(np.arange(N) % 3, labels) == 1
    assert ari_with_patches(votes, labels) == pairs_between_patches(votes).ari == 1


def test_a_block_holds_its_share_of_joined_pairs():
    votes, labels = noisy_votes(0), np.arange(N, dtype=np.int32) % 5
    members = np.eye(5)[labels]
    joined, held = (members.T @ counts @ members for counts in dense(votes))
    assert VoteCounts(votes, labels).blocks().to_scipy().toarray() == pytest.approx(
        36 * joined / held
    )


def test_agreement_with_one_patch_is_the_adjusted_rand_index():
    votes, labels = noisy_votes(0, count=1), np.arange(N, dtype=np.int32) % 3
    expected = adjusted_rand_score(votes.patches[0].labels, labels[votes.patches[0].nodes])
    assert ari_with_patches(votes, labels) == pytest.approx(expected)


def test_chance_is_told_from_signal_and_from_too_little_overlap():
    assert pairs_between_patches(noisy_votes(0, noise=1, count=40)).is_chance
    assert not pairs_between_patches(noisy_votes(0, noise=0.3, count=40)).is_chance
    assert not pairs_between_patches(noisy_votes(0, noise=1, count=1)).is_chance
