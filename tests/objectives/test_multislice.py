import itertools

import numpy as np
import pytest

from benchmarks.slices import drift
from graphdc.io.hosts.intake import adapt
from graphdc.io.hosts.slices import load_steps
from graphdc.models.over_time import OverTime
from graphdc.partition.labels import compact
from graphdc.pipeline.options import Options


def value(objective, labels):
    """Modularity over time, from its definition."""
    A, steps = objective.graph.to_scipy().toarray(), objective.steps
    degrees = A.sum(axis=1)
    null = np.outer(degrees, degrees) / np.bincount(steps, degrees)[steps]
    together = (labels[:, None] == labels) & (steps[:, None] == steps)
    stays = objective.follows & (labels == np.roll(labels, 1))
    return (A - objective.resolution * null)[together].sum() + 2 * objective.couplings[stays].sum()


@pytest.mark.parametrize("seed", range(4))
def test_the_first_node_takes_the_best_of_all_paths_and_merges_pay(seed):
    edges = drift(seed, 16, steps=4, n=40)[0]
    steps = load_steps(adapt(edges), "time", None, Options())[1]
    objective = OverTime.of(steps, 0.4, 1.0).objective
    labels = compact(np.random.default_rng(seed).integers(2, size=steps.graph.n))
    own = np.flatnonzero(steps.nodes == 0)
    paths = [
        np.append(path, labels[len(own) :]) for path in itertools.product((0, 1), repeat=len(own))
    ]
    best = max(paths, key=lambda path: value(objective, path))
    moved = objective.moved(labels)
    assert np.array_equal(moved[own] == moved[0], best[own] == best[0])
    assert value(objective, moved) > value(objective, labels)
    pieces = compact(steps.nodes)
    assert value(objective, objective.merged(pieces)) > value(objective, pieces)
