"""`objective`: the constant Potts model, and modularity by name."""

import random

import networkx as nx
import numpy as np
import pytest

import graphdc
from benchmarks import graphs, peers
from benchmarks.objectives import cpm
from graphdc.errors import InputError
from tests.helpers import runs, sets

RING = nx.ring_of_cliques(60, 5)


def test_it_has_no_resolution_limit(method):
    assert method(RING, objective="modularity").k < 60
    result = method(RING, objective="cpm", resolution=0.3)
    assert (sets(result), result.diagnostics["resolution"]) == (runs(300, 5), 0.3)
    assert result.levels[0].k < 60


def test_the_resolution_is_a_density_in_the_units_of_the_weights():
    pair = nx.Graph([(0, 1, {"weight": 4})])
    for G, directed, limit in ((pair, None, 4), (nx.DiGraph(pair.edges(data=True)), True, 2)):
        options = {"objective": "cpm", "directed": directed}
        assert [graphdc.pace(G, resolution=limit * f, **options).k for f in (0.9, 1.1)] == [1, 2]
    assert graphdc.pace(nx.empty_graph(3), objective="cpm").k == 3


@pytest.mark.parametrize("resolution", [0.001, 0.05])
def test_it_is_as_high_as_that_of_igraph(data, resolution):
    adjacency = graphs.real("lastfm_asia")[0]
    random.seed(0)
    peer = peers.to_igraph(adjacency).community_leiden("CPM", resolution=resolution).membership
    ours = graphdc.pace(adjacency, objective="cpm", resolution=resolution).membership
    assert cpm(adjacency, ours, resolution) > 0.998 * cpm(adjacency, np.array(peer), resolution)


@pytest.mark.parametrize("objective", ["modularity", "cpm"])
def test_an_objective_goes_with_k_and_overrules_a_base(objective):
    G = nx.ring_of_cliques(4, 10)
    G.add_node(40)
    for k in (None, 4, range(2, 9)):
        result = graphdc.pace(
            G, k, objective=objective, base=lambda patch, k, rng: [0] * len(patch)
        )
        assert sets(own - {40} for own in result) - {frozenset()} == runs(40, 10)
    assert graphdc.pace(G, 7, objective=objective).k == 7


def test_an_update_keeps_the_objective():
    G, options = RING.copy(), {"objective": "cpm", "resolution": 0.3}
    before = graphdc.pace(G, **options)
    G.add_edges_from([(300, 7), *((301, node) for node in range(5))])
    for previous in (before, before.labels):
        after = graphdc.pace(G, previous=previous, changed=[], **options)
        assert after.diagnostics["update"] == "local"
        assert after.labels == before.labels | {300: 60, 301: before.labels[0]}
    other = graphdc.pace(G, previous=before, changed=[], objective="modularity", resolution=0.3)
    assert other.diagnostics["update"] == "whole"


def test_what_makes_no_sense_is_refused():
    with pytest.raises(InputError, match="unknown objective 'surprise'.*modularity, cpm"):
        graphdc.pace(RING, objective="surprise")
    with pytest.raises(InputError, match="k and resolution"):
        graphdc.pace(RING, 3, objective="cpm", resolution=0.1)
