"""The page, in a real browser."""

import json
import os
import shutil

import networkx as nx
import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import WebDriverWait

import graphdc
from graphdc.view import page
from tests.helpers import MARKUP, nested

pytestmark = pytest.mark.xdist_group("one browser")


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
    assert text(browser, "view") == f"Community 2: {len(large[2]):,} nodes"
    assert set(map(int, drawn(browser))) < large[2]
    assert text(browser, "omitted") == f"The {len(drawn(browser))} most central are drawn."
    assert text(browser, "cap").startswith("The page holds 500 of the 20,000 nodes")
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


def find(browser, selector):
    return browser.find_elements(By.CSS_SELECTOR, selector)


def click(browser, name):
    browser.find_element(By.ID, name).click()


def drawn(browser):
    return browser.execute_script("return dots.getIds().map((node) => data.names[node])")


def state(browser):
    """All that tells one view from another."""
    texts = [text(browser, name) for name in ("title", "view", "rows")]
    return texts, browser.execute_script("return dots.get().map((dot) => [dot.id, dot.color])")


@pytest.fixture(params=[2000, 50], ids=["nodes", "map"])
def either_size(request, monkeypatch):
    monkeypatch.setattr(page, "MOST_NODES", request.param)


@pytest.mark.usefixtures("either_size")
def test_a_hit_is_named_and_shown_with_its_neighbours(browser, visit):
    G = nx.relabel_nodes(nx.les_miserables_graph(), {"Eponine": "Éponine Thénardier"})
    visit(result := graphdc.pace(G))
    browser.find_element(By.ID, "search").send_keys("thenardier epo")
    find(browser, "#matches button")[0].click()
    name = "Éponine Thénardier"
    assert text(browser, "view").startswith(f"{name}: community {result.labels[name]}, confidence")
    assert float(text(browser, "view")[-4:]) == pytest.approx(result.confidence[name], abs=0.006)
    chosen = "return network.getSelectedNodes().map((node) => dots.get(node).label)"
    assert browser.execute_script(chosen) == [name]
    assert {one.text for one in find(browser, "#details div button")} == set(G[name])
    assert set(G[name]) <= set(drawn(browser))
    next(one for one in find(browser, "#details button") if one.text == "Marius").click()
    assert text(browser, "view").startswith("Marius: community")


def test_matches_follow_the_text_and_the_level_and_all_can_be_reached(browser, visit):
    visit(result := graphdc.pace(nested(), 24))
    search = browser.find_element(By.ID, "search")
    search.send_keys("59")
    assert text(browser, "matches").startswith(f"59: community {result.labels[59]},")
    find(browser, "#levels button")[0].click()
    assert text(browser, "matches").startswith(f"59: community {result.levels[0].labels[59]},")
    find(browser, "#matches button")[-1].click()
    found = {one.text.partition(":")[0] for one in find(browser, "#matches button")}
    assert found == {str(node) for node in range(600) if "59" in str(node)}
    search.send_keys("x")
    assert text(browser, "matches") == "0 found"
    (own,) = find(browser, "#levels button.own")
    assert (own.text, own.get_attribute("title")) == ("24", "the level that the run chose")


@pytest.mark.usefixtures("either_size")
def test_every_step_shows_something_and_can_be_undone(browser, visit):
    visit(result := graphdc.pace(nx.les_miserables_graph()))
    steps = 0
    for depth in (0, len(result.levels) - 1):
        for row in range(3):
            for way, back in (("finer", "coarser"), ("coarser", "finer")):
                find(browser, "#levels button")[depth].click()
                find(browser, "tbody tr")[row].click()
                assert set(result.levels[depth][row]) <= set(drawn(browser))
                before = state(browser)
                if browser.find_element(By.ID, way).is_enabled():
                    click(browser, way)
                    assert state(browser) != before
                    assert drawn(browser)
                    click(browser, back)
                    assert state(browser) == before
                    steps += 1
    assert 0 < steps <= 6


def test_what_is_left_out_is_said(browser, visit):
    visit(graphdc.pace(nx.ring_of_cliques(4, 70), 4))
    assert text(browser, "omitted").startswith("8,000 of 9,664 edges are drawn")
    browser.find_element(By.ID, "search").send_keys("5", Keys.ENTER)
    assert browser.execute_script("return network.getConnectedNodes(view.node).length") == 69


def test_the_keyboard_and_back_reach_everything(browser, visit, small):
    def press(*keys):
        ActionChains(browser).send_keys(*keys).perform()

    visit(small)
    first = state(browser)
    press("/", "mari", Keys.ARROW_DOWN, Keys.ENTER)
    assert text(browser, "view").startswith("Marius: community")
    second = state(browser)
    find(browser, "tbody tr")[0].send_keys(Keys.ARROW_DOWN, Keys.SPACE)
    assert text(browser, "view").startswith("Community 1:")
    for expected in (second, first):
        browser.back()
        WebDriverWait(browser, 10).until(lambda _, expected=expected: state(browser) == expected)
    browser.forward()
    WebDriverWait(browser, 10).until(lambda _: state(browser) == second)
    press(Keys.ESCAPE)
    assert state(browser) == first


@pytest.mark.parametrize("size", [(320, 600), (820, 600), (700, 320)])
def test_nothing_is_cut_off_in_a_small_window(browser, visit, small, size):
    metrics = {"width": size[0], "height": size[1], "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    try:
        visit(small)
        browser.find_element(By.ID, "search").send_keys("script", Keys.ENTER)
        beyond = """return [...document.querySelectorAll("button, input, td, canvas, #view")]
            .filter((one) => one.getBoundingClientRect().right > innerWidth).length"""
        assert browser.execute_script(beyond) == 0
        assert find(browser, "canvas")[0].size["height"] > 150
        for name in ("finer", "out", "all"):
            click(browser, name)
    finally:
        browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_given_labels_show_their_names_as_text(browser, visit):
    G = nx.karate_club_graph()
    visit(graphdc.Communities.from_labels(G, {node: MARKUP if node < 20 else "b" for node in G}))
    assert text(browser, "rows").startswith(f"0 ({MARKUP})")
    assert find(browser, "img") == []
