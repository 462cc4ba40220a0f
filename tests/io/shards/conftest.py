import pytest


@pytest.fixture
def sharded(monkeypatch, large_plan):
    """A small graph is treated as one of millions of nodes is: 8 entries a node fit, no more."""
    monkeypatch.setattr("graphdc.plan.LEAST_SKETCH", 0)
    monkeypatch.setattr("graphdc.io.shards.sorting.SHARD_ENTRIES", 20_000)
