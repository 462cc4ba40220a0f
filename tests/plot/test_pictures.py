import json
import os
import shutil

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest
from scipy.spatial import KDTree
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import WebDriverWait

import graphdc
from graphdc.plot import page
from tests.helpers import nested

MARKUP = "</script><img src=x onerror=\"document.title='ran'\"><!--/*DATA*/"


@pytest.fixture(scope="module")
def small():
    return graphdc.pace(nx.relabel_nodes(nx.les_miserables_graph(), {"Valjean": MARKUP}), 5)


@pytest.fixture(scope="module")
def large():
    return graphdc.pace(graphdc.planted_partition(20_000, np.arange(4, 16), 14, 0.03)[0], 12)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_doubtful_nodes_are_fainter(small):
    colours = small.plot().collections[1].get_facecolor()
    assert len(colours) == 77
    own = small._answer.places == 0
    lightness, confidence = colours[own, :3].sum(axis=1), small._answer.evidence.confidence[own]
    assert np.corrcoef(lightness, confidence)[0, 1] < -0.95


def test_the_communities_of_a_sparse_graph_are_drawn_apart():
    result = graphdc.pace(nx.random_labeled_tree(600, seed=0))
    spots = result.plot().collections[1].get_offsets()
    nearest = KDTree(spots).query(spots, 6)[1]
    assert (result._answer.places[nearest] == result._answer.places[:, None]).mean() > 0.95


def test_a_large_graph_is_drawn_as_a_map(large):
    discs = large.plot().collections[1]
    areas = discs.get_widths() ** 2
    assert areas / areas.sum() == pytest.approx([len(part) / 20_000 for part in large])


def test_the_consensus_picture_is_the_matrix_in_community_order(small, large):
    shown = small.plot_consensus().images[0].get_array()
    assert (
        np.sort(shown.filled(0), axis=None).tolist()
        == np.sort(small.consensus.to_dense(), axis=None).tolist()
    )
    first = len(small[0])
    assert shown[:first, :first].mean() > 3 * shown[:first, first:].mean()
    assert large.plot_consensus().images[0].get_array().shape == (600, 600)


def test_pairs_that_no_patch_held_have_a_colour_of_their_own():
    halves = [range(20), range(10, 30)]
    ax = graphdc.pace(nx.ring_of_cliques(3, 10), 3, sampler=halves).plot_consensus()
    image = ax.images[0]
    unseen, colours = image.get_array().mask, image.to_rgba(image.get_array())
    assert unseen.sum() == 2 * 10 * 10
    assert not {*map(tuple, colours[unseen])} & {*map(tuple, image.cmap(np.linspace(0, 1, 256)))}
    assert (colours[unseen][:, 3] == 1).all()
    assert ax.get_legend().get_texts()[0].get_text() == "no patch held the pair"


@pytest.mark.parametrize("G", [nx.empty_graph(1), nx.empty_graph(2500), nx.path_graph(2)])
def test_awkward_graphs_can_be_drawn(G, tmp_path):
    result = graphdc.pace(G)
    assert np.isfinite(result.plot().collections[1].get_offsets()).all()
    result.to_html(tmp_path / "page.html")
    assert "NaN" not in json.dumps(page._data(result._answer))


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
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
        browser.get((tmp_path / "page.html").as_uri())

    yield visit
    browser.save_screenshot(tmp_path / "page.png")
    assert browser.get_log("browser") == []
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []


def text(browser, name):
    return WebDriverWait(browser, 10).until(lambda _: browser.find_element(By.ID, name).text)


def point_at(browser, dot):
    place = browser.execute_script(f"return network.canvasToDOM(network.getPosition({dot}))")
    actions = ActionChains(browser)
    actions.w3c_actions.pointer_action.move_to_location(place["x"], place["y"] + 44)
    return actions


def test_the_page_zooms_searches_and_keeps_names_as_text(browser, visit, small):
    visit(small)
    assert len(browser.find_elements(By.CSS_SELECTOR, "tbody tr")) == 5
    assert MARKUP in text(browser, "rows")
    point_at(browser, f"data.names.indexOf({json.dumps(MARKUP)})").perform()
    assert text(browser, "tip").startswith(
        f"{MARKUP}\ncommunity {small.labels[MARKUP]}, confidence 0."
    )
    assert (browser.title, browser.find_elements(By.TAG_NAME, "img")) == ("Communities", [])

    scale = browser.execute_script("return network.getScale()")
    browser.find_element(By.ID, "in").click()
    assert browser.execute_script("return network.getScale()") > scale
    browser.find_element(By.ID, "search").send_keys("gavro", Keys.ENTER)
    assert text(browser, "view").startswith(f"Gavroche: community {small.labels['Gavroche']}")
    browser.find_elements(By.CSS_SELECTOR, "tbody tr")[1].click()
    assert text(browser, "view") == f"Community 1: {len(small[1])} nodes"


def test_a_large_result_is_a_map_that_opens_into_communities(browser, visit, large, monkeypatch):
    monkeypatch.setattr(page, "SEARCHABLE", 500)
    visit(large)
    assert browser.execute_script("return network.body.nodeIndices.length") == 12
    point_at(browser, 2).click().perform()
    assert text(browser, "view") == f"Community 2: {len(large[2]):,} nodes, the 100 most central"
    browser.find_element(By.ID, "search").send_keys("1")
    assert "most central nodes" in text(browser, "matches")


@pytest.mark.parametrize("most_nodes", [2000, 100], ids=["nodes", "map"])
def test_the_page_drills_from_coarse_to_fine(browser, visit, monkeypatch, most_nodes):
    def sizes():
        return [cell.text for cell in browser.find_elements(By.CSS_SELECTOR, "td:nth-child(2)")]

    monkeypatch.setattr(page, "MOST_NODES", most_nodes)
    visit(graphdc.pace(nested(), 24))
    levels = browser.find_elements(By.CSS_SELECTOR, "#levels button")
    next(button for button in levels if button.text == "4").click()
    assert sizes() == ["150"] * 4
    browser.find_elements(By.CSS_SELECTOR, "tbody tr")[2].click()
    browser.find_element(By.ID, "finer").click()
    assert (text(browser, "view"), sizes()) == ("Community 2 in 6 parts", ["25"] * 6)
    assert not browser.find_element(By.ID, "finer").is_enabled()
    browser.find_element(By.ID, "coarser").click()
    assert (text(browser, "view"), sizes()) == ("Community 2: 150 nodes", ["150"] * 4)
