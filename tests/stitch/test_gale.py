import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import graphdc
from graphdc.partition.contingency import Contingency
from graphdc.partition.match import match
from graphdc.samplers import Random
from graphdc.stitch.traversal import super_graph, traverse
from graphdc.stitch.votes import PatchLabels, Votes
from tests.helpers import blocks

G, TRUTH = blocks(400, 4, 30, 0.03)


def truth_of(patch):
    return np.array([TRUTH[node] for node in patch.nodes])


@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4)), min_size=1, max_size=40))
def test_match_takes_the_largest_overlap_first(pairs):
    labels, reference = np.array(pairs).T
    table, expected = np.zeros((5, 5)), np.full(5, -1)
    np.add.at(table, (labels, reference), 1)
    while table.any():
        row, column = np.unravel_index(table.argmax(), table.shape)
        expected[row], table[row], table[:, column] = column, 0, 0
    assert match(Contingency.of(labels, reference), 5).tolist() == expected.tolist()


@pytest.mark.parametrize(
    "base",
    [
        lambda patch, k, rng: rng.permutation(4)[truth_of(patch)],
        lambda patch, k, rng: 2 * truth_of(patch) + (rng.random(len(patch)) < 0.3),
        lambda patch, k, rng: np.minimum(rng.permutation(4), 2 + (rng.random() < 0.8))[
            truth_of(patch)
        ],
    ],
    ids=["k clusters, renamed", "more than k", "sometimes fewer"],
)
def test_labels_are_aligned_whatever_their_number(base):
    result = graphdc.gale(G, 4, base=base, sampler=Random(200, 40), refine=False, n_jobs=1)
    assert graphdc.misclustering(result, TRUTH) < 0.01


def test_patches_of_noise_are_rejected():
    noisy = []

    def base(patch, k, rng):
        noisy.append(rng.random() < 0.3)
        return rng.integers(4, size=len(patch)) if noisy[-1] else truth_of(patch)

    result = graphdc.gale(G, 4, base=base, sampler=Random(200, 40), refine=False, n_jobs=1)
    assert result.diagnostics["rejected_patches"] == sum(noisy)
    assert graphdc.misclustering(result, TRUTH) == 0


def test_thousands_of_patches_meet_only_their_neighbours():
    patches = [
        PatchLabels(p, np.arange(5 * p, 5 * p + 10), np.zeros(10, np.int32)) for p in range(4000)
    ]
    neighbours = super_graph(Votes(20_005, tuple(patches)))
    assert neighbours[1:-1] == [[patch - 1, patch + 1] for patch in range(1, 3999)]
    assert list(traverse(neighbours, 0)) == list(range(4000))


@pytest.mark.parametrize(("r", "seed"), [(0.02, 2), (0.02, 10), (0.1, 1), (0.1, 6)])
def test_patches_too_noisy_to_align_still_give_the_blocks(r, seed):
    adjacency, truth = graphdc.planted_partition(5000, [1, 4], 7, r, seed=seed)
    result = graphdc.gale(adjacency, 2, seed=seed)
    assert graphdc.misclustering(result.membership, truth) < 0.025
