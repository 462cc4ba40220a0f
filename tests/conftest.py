import gc
import logging
import os

import pytest
from hypothesis import settings

import graphdc
from benchmarks import graphs
from graphdc.plan import Plan

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

# A test must never reach the server that a developer works with.
for variable in [
    name for name in os.environ if name.startswith("NEO4J_") and name != "NEO4J_VERSION"
]:
    del os.environ[variable]
os.environ["MPLBACKEND"] = "Agg"
# With so many libraries loaded, a full collection is slow, and the default makes very many.
gc.set_threshold(100_000)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if report.skipped and os.environ.get("CI") and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"in CI a skipped test is a failure: {report.longrepr[-1]}"
    return report


@pytest.fixture(scope="session")
def data():
    if not (graphs.DATA / "graphs").exists():
        pytest.skip("the real graphs and files are absent; set GRAPHDC_DATA to their folder")
    return graphs.DATA


@pytest.fixture(params=["pace", "gale"])
def method(request):
    return getattr(graphdc, request.param)


@pytest.fixture
def large_plan(monkeypatch):
    """Every run gets the plan of a graph of a hundred million edges."""
    plan = Plan.of(10**8, 10**8)
    monkeypatch.setattr(Plan, "of", lambda *sizes: plan)


@pytest.fixture(scope="session")
def dask_cluster():
    from distributed import LocalCluster

    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    logging.getLogger("distributed").setLevel(logging.ERROR)
    with LocalCluster(n_workers=2, silence_logs=logging.ERROR, **options) as cluster:
        yield cluster


@pytest.fixture
def client(dask_cluster):
    """Of a real scheduler with two worker processes. It is not the current client."""
    from distributed import Client

    with Client(dask_cluster, set_as_default=False) as client:
        client.wait_for_workers(2)
        yield client
