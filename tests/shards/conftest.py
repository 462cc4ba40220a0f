import pytest


@pytest.fixture
def sharded(monkeypatch):
    """A small graph is treated as one of millions of nodes is: 8 entries a node fit, no more."""
    monkeypatch.setattr("graphdc.graph.remote.LEAST_ENTRIES", 0)
    monkeypatch.setattr("graphdc.shards.sorting.SHARD_ENTRIES", 20_000)
    monkeypatch.setattr("graphdc.pipeline.divide.EDGE_BUDGET", 0)
    monkeypatch.setattr("graphdc.stitch.pace.LARGE", 0)
    monkeypatch.setattr("graphdc.refine.level.LARGE", 0)
