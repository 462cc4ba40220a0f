"""Warming up, and what a service sees of a run."""

import logging

import networkx as nx

import graphdc
from tests.helpers import ROOT, python

AFTER_WARMING = """
    import importlib, os, pkgutil, sys
    import networkx as nx, numpy as np, graphdc
    from numba.extending import is_jitted

    found = pkgutil.walk_packages(graphdc.__path__, "graphdc.")
    modules = [importlib.import_module(one.name) for one in found if "__main__" not in one.name]
    kernels = {one for module in modules for one in vars(module).values() if is_jitted(one)}
    os.access = lambda *_: False  # Root may write anywhere, so this stands for a read-only cache.
    graphdc.warm_up()
    assert not [one for one in kernels if one.stats.cache_misses]
    called = {name for one in kernels for name in one.py_func.__code__.co_names}
    assert not [one for one in kernels if not (one.signatures or one.__name__ in called)]

    before = {one: len(one.signatures) for one in kernels}
    G = nx.les_miserables_graph()
    for options in (
        {"k": 3, "min_size": 25}, {"max_size": 9}, {"base": "leiden"}, {"objective": "cpm"},
        {"known": {"Javert": 0, "Valjean": 1}}, {"features": np.eye(77)[:, :9], "directed": False},
    ):
        result = graphdc.pace(G, **options)
        result.tree(), result.cover(), result.cut(2).stability, result.to_html(sys.argv[1])
        graphdc.gale(G, previous=result, changed=["Javert"]).summary()
    graphdc.pace(graphdc.planted_partition(5000, 50, 20, 0.01)[0]).levels
    graphdc.community_of(G, "Javert"), graphdc.track([G, G]), graphdc.pace({1: G, 2: G})
    assert before == {one: len(one.signatures) for one in kernels}
    print(len(kernels))
"""


def test_after_warming_up_nothing_is_compiled_or_written(tmp_path):
    python(None, "-m", "graphdc", "--warm-up", cwd=ROOT)
    assert int(python(AFTER_WARMING, tmp_path / "page.html", cwd=ROOT)) > 30


def test_each_stage_is_logged_and_nothing_is_printed(caplog, capfd):
    with caplog.at_level(logging.INFO, "graphdc"):
        graphdc.pace(nx.karate_club_graph(), write="team")
    assert {"load", "patches", "stitch", "refine", "write"} <= {
        message.split()[0] for message in caplog.messages
    }
    assert capfd.readouterr() == ("", "")
