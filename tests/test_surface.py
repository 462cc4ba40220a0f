"""The names, arguments and flags that programs written against a release may use."""

import ast
import importlib
import inspect
from collections import Counter
from dataclasses import make_dataclass
from importlib import metadata

import networkx as nx
import numpy as np
import pytest

import graphdc
from graphdc.bases.base import Base, Traits
from graphdc.cli import main
from graphdc.samplers.sampler import Sampler, next_shell
from tests.helpers import ROOT, runs, sets

NAMES = {
    "graphdc": "pace gale read register planted_partition misclustering clustering_distance "
    "Communities Graph Patch Neo4jGraph PACE GALE GraphDCError GraphDCWarning WriteError bases "
    "samplers load warm_up community_of track Timeline __version__",
    "graphdc.bases": "Auto Leiden Leidenalg Louvain Modularity Infomap Spectral "
    "RegularizedSpectral AdjacencySpectral SDP MeanField ProfileLikelihood DiSim",
    "graphdc.bases.base": "Base Traits",
    "graphdc.samplers": "Snowball Random Hop Ego Onion Edges Tiles",
    "graphdc.samplers.sampler": "Sampler next_shell",
    "graphdc.errors": "GraphDCError InputError InputTypeError FileError BaseFailedError "
    "MissingExtraError StoreError WriteError GraphDCWarning",
}
SHARED = {
    "k": None, "base": "auto", "sampler": None, "weight": "weight", "min_votes": None,
    "refine": True, "resolution": None, "min_size": 1, "max_size": None, "previous": None,
    "write": None, "seed": 0, "n_jobs": None, "executor": None, "progress": None,
    "features": None, "feature_weight": None, "changed": None,
    "directed": None, "objective": None, "known": None, "overwrite": False,
    "time_limit": None, "checkpoint": None, "layers": None, "layer_weights": None,
}  # fmt: skip
OWN = {
    "pace": {"recovery": "auto", "vote_weights": None},
    "gale": {"min_agreement": 0.55, "traversals": 3},
}
MEMBERS = (
    "labels confidence membership k ids modularity levels cut memberships stability summary "
    "diagnostics consensus write to_pandas to_igraph to_cdlib plot plot_consensus to_html "
    "names cover from_labels members community_graph tree compare save"
)
FACTS = (
    "method base weight seed seconds sampler patches small_patches failed_patches failures "
    "coverage patches_per_node min_votes candidates chosen k_scores beats_chance why level "
    "resolution"
)
FLAGS = (
    "demo version method base seed resolution min-size max-size previous no-refine weight "
    "unweighted jobs scheduler output levels exact-names memberships stability top source target "
    "header no-header separator decimal encoding format label relationship key fetch write "
    "write-labels resume two-mode no-two-mode part via query parameters tree features "
    "feature-weight changed nodes skip-below max-shared type-weights "
    "directed no-directed objective known cover community-graph tree-table changes no-layout "
    "overwrite time-limit checkpoint warm-up community-of "
    "layers layer-weights time every coupling"
)


@pytest.mark.parametrize("module", NAMES)
def test_names_stay_where_they_are(module):
    home = importlib.import_module(module)
    assert [name for name in NAMES[module].split() if not hasattr(home, name)] == []


def test_no_two_constants_share_a_name():
    names = Counter(
        name.id
        for path in (ROOT / "graphdc").rglob("*.py")
        for statement in ast.parse(path.read_text()).body
        for target in getattr(statement, "targets", ())
        for name in ast.walk(target)
        if isinstance(name, ast.Name) and name.id.isupper()
    )
    assert len(names) > 100
    assert [name for name, count in names.items() if count > 1] == []


def test_arguments_keep_their_defaults(method):
    parameters = inspect.signature(method).parameters
    assert list(parameters)[:2] == ["G", "k"]
    expected = SHARED | OWN[method.__name__]
    assert {name: parameters[name].default for name in expected} == expected


def test_a_result_keeps_its_members_and_diagnostics(method):
    result = method(nx.karate_club_graph())
    assert set(MEMBERS.split()) <= set(dir(result))
    assert set(FACTS.split()) <= set(result.diagnostics)


def test_every_result_records_the_installed_version(method):
    G = nx.les_miserables_graph()
    result = method(G)
    results = [*result.levels, result.cut(2), graphdc.Communities.from_labels(G, result.labels)]
    assert {one.diagnostics["version"] for one in results} == {metadata.version("graphdc")}


def test_the_command_keeps_its_flags(capsys):
    with pytest.raises(SystemExit):
        main(["--help"])
    shown = capsys.readouterr().out.replace(",", " ").split()
    assert {"-k", "-o", *(f"--{flag}" for flag in FLAGS.split())} <= set(shown)


def test_a_sampler_sees_sizes_and_degrees_and_can_follow_edges():
    def draw(self, source, keys, rng):
        for root in np.argsort(-source.degrees)[: self.count].astype(np.int32):
            inside = np.arange(source.n) == root
            next_shell(source, next_shell(source, root[None], inside, rng), inside, rng)
            yield np.flatnonzero(inside)

    fields = {"bases": (Sampler,), "namespace": {"draw": draw}, "frozen": True}
    sampler = make_dataclass("AroundHubs", [("count", int)], **fields)(40)
    assert sets(graphdc.pace(nx.ring_of_cliques(5, 8), 5, sampler=sampler)) == runs(40, 8)


@pytest.mark.parametrize("parent", [Base, graphdc.bases.Leiden])
def test_a_base_overrides_cluster(parent):
    def cluster(self, patch, k, rng):
        if parent is not Base:
            assert len(super(Pairs, self).cluster(patch, k, rng)) == len(patch)
        return np.array(patch.nodes) // 20

    Pairs = type("Pairs", (parent,), {"cluster": cluster, "traits": Traits("pairs")})
    result = graphdc.gale(nx.ring_of_cliques(6, 10), base=Pairs(), refine=False, n_jobs=1)
    assert sets(result) == runs(60, 20)


def test_a_subclass_must_override_its_method():
    with pytest.raises(TypeError, match="abstract method.*cluster"):
        type("Empty", (Base,), {"traits": Traits("empty")})()
    with pytest.raises(TypeError, match="abstract method.*draw"):
        type("Empty", (Sampler,), {})()
