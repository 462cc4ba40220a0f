import networkx as nx
import numpy as np
import pytest

import graphdc
from graphdc.view import page
from tests.helpers import MARKUP


@pytest.fixture(scope="module")
def small():
    return graphdc.pace(nx.relabel_nodes(nx.les_miserables_graph(), {"Valjean": MARKUP}), 5)


@pytest.fixture(scope="module")
def large():
    return graphdc.pace(graphdc.planted_partition(20_000, np.arange(4, 16), 14, 0.03)[0], 12)


@pytest.fixture(params=[2000, 50], ids=["nodes", "map"])
def either_size(request, monkeypatch):
    monkeypatch.setattr(page, "MOST_NODES", request.param)
