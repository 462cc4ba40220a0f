import gc
import logging
import os
import shutil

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
    import dask
    from distributed import LocalCluster

    # With its monitors as they come, an idle cluster takes a sixth of a core from the other tests.
    quiet = {
        "distributed.worker.profile.enabled": False,
        "distributed.admin.tick.interval": "1s",
        "distributed.admin.system-monitor.interval": "10s",
    }
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    logging.getLogger("distributed").setLevel(logging.ERROR)
    with (
        dask.config.set(quiet),
        LocalCluster(n_workers=2, silence_logs=logging.ERROR, **options) as cluster,
    ):
        yield cluster


@pytest.fixture
def client(dask_cluster):
    """Of a real scheduler with two worker processes. It is not the current client."""
    from distributed import Client

    with Client(dask_cluster, set_as_default=False) as client:
        client.wait_for_workers(2)
        yield client


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    from selenium import webdriver

    chromium, driver = (
        shutil.which("chromium") or shutil.which("google-chrome"),
        shutil.which("chromedriver"),
    )
    if not (chromium and driver):
        pytest.skip("the page is tested in Chromium, with chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync disable-dev-shm-usage window-size=1300,850"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    for flag in flags.split():
        options.add_argument(f"--{flag}")
    options.add_argument(f"--user-data-dir={tmp_path_factory.mktemp('profile')}")
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        yield browser


@pytest.fixture
def visit(browser, tmp_path):
    def visit(result):
        result.to_html(tmp_path / "page.html")
        browser.get("about:blank")
        browser.get((tmp_path / "page.html").as_uri())

    yield visit
    browser.save_screenshot(tmp_path / "page.png")
    assert browser.get_log("browser") == []
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
