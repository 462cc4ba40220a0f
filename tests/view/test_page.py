"""The page, in a real browser."""

import json

import networkx as nx
import pytest
from selenium.webdriver import Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import WebDriverWait

import graphdc
from graphdc.view import page
from tests.browsing import captions, click, drawn, find, point_at, press, state, text, window
from tests.helpers import MARKUP, nested

pytestmark = pytest.mark.xdist_group("one browser")


def test_the_page_zooms_searches_and_keeps_names_as_text(browser, visit, small):
    visit(small)
    assert len(browser.find_elements(By.CSS_SELECTOR, "tbody tr")) == 5
    assert MARKUP in text(browser, "rows")
    point_at(browser, f"data.names.indexOf({json.dumps(MARKUP)})").perform()
    assert text(browser, "tip").startswith(
        f"{MARKUP}\ncommunity {small.labels[MARKUP]}, confidence 0."
    )
    assert (browser.title, find(browser, "img")) == ("page: 5 communities", [])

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
    assert find(browser, "#finer[aria-disabled=true]")
    browser.find_element(By.ID, "coarser").click()
    assert (text(browser, "view"), sizes()) == ("Community 2: 150 nodes", ["150"] * 4)


@pytest.mark.usefixtures("either_size")
def test_a_hit_is_named_and_shown_with_its_neighbours(browser, visit):
    G = nx.relabel_nodes(nx.les_miserables_graph(), {"Eponine": "Éponine Thénardier"})
    visit(result := graphdc.pace(G))
    browser.find_element(By.ID, "search").send_keys("thenardier epo")
    find(browser, "#matches button")[0].click()
    name = "Éponine Thénardier"
    assert text(browser, "view").startswith(f"{name}: community {result.labels[name]}, confidence")
    assert float(text(browser, "view")[-4:]) == pytest.approx(result.confidence[name], abs=0.006)
    assert captions(browser)[0]["lines"] == [name]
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
                if find(browser, f"#{way}[aria-disabled=false]"):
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
    visit(small)
    first = state(browser)
    press(browser, "/", "mari", Keys.ARROW_DOWN, Keys.ENTER)
    assert text(browser, "view").startswith("Marius: community")
    second = state(browser)
    find(browser, "tbody tr")[0].send_keys(Keys.ARROW_DOWN, Keys.SPACE)
    assert text(browser, "view").startswith("Community 1:")
    for expected in (second, first):
        browser.back()
        WebDriverWait(browser, 10).until(lambda _, expected=expected: state(browser) == expected)
    browser.forward()
    WebDriverWait(browser, 10).until(lambda _: state(browser) == second)
    press(browser, Keys.ESCAPE)
    assert state(browser) == first


@pytest.mark.parametrize("size", [(320, 600), (820, 600), (700, 320)])
def test_nothing_is_cut_off_in_a_small_window(browser, visit, small, size):
    with window(browser, *size):
        visit(small)
        browser.find_element(By.ID, "search").send_keys("script", Keys.ENTER)
        beyond = """return [...document.querySelectorAll("button, input, td, canvas, #view")]
            .filter((one) => one.getBoundingClientRect().right > innerWidth).length"""
        assert browser.execute_script(beyond) == 0
        assert find(browser, "canvas")[0].size["height"] > 150
        for name in ("finer", "out", "all"):
            click(browser, name)


def test_given_labels_show_their_names_as_text(browser, visit):
    G = nx.karate_club_graph()
    visit(graphdc.Communities.from_labels(G, {node: MARKUP if node < 20 else "b" for node in G}))
    assert text(browser, "rows").startswith(f"0 ({MARKUP})")
    assert find(browser, "img") == []
