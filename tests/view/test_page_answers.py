"""The questions that people put to the page, with a mouse, a finger and a keyboard."""

import csv
import itertools
import math

import networkx as nx
import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import WebDriverWait

import graphdc
from tests.browsing import button, captions, click, drawn, find, move_to, press, state, text, window
from tests.helpers import MARKUP, nested

pytestmark = pytest.mark.xdist_group("one browser")
G = nx.les_miserables_graph()


@pytest.fixture(scope="module")
def novel():
    return graphdc.pace(G)


def texts(browser, selector):
    return browser.execute_script(
        "return [...document.querySelectorAll(arguments[0])].map((one) => one.textContent)",
        selector,
    )


@pytest.mark.usefixtures("either_size")
def test_a_link_has_its_weight_and_leads_to_its_nodes(browser, visit, novel):
    visit(novel)
    find(browser, "tbody tr")[0].click()
    weights = {one: nx.cut_size(G, novel[0], novel[one], "weight") for one in novel.ids[1:]}
    ranked = sorted(weights, key=weights.get, reverse=True)
    links = [f"community {one}: weight {weights[one]}" for one in ranked if weights[one]]
    assert texts(browser, "#details .list:last-child button") == links
    button(browser, links[0]).click()
    assert set(texts(browser, "#details .list button")) == {
        f"{node}: weight {weight}"
        for own, other in ((0, ranked[0]), (ranked[0], 0))
        for node in novel[own]
        if (weight := nx.cut_size(G, [node], novel[other], "weight"))
    }


def test_a_small_graph_is_a_map_too(browser, visit, novel):
    visit(novel)
    click(browser, "map")
    leaders = [f"{row.community}: {row.central[0]}" for row in novel.summary().itertuples()]
    assert [one["lines"][0] for one in captions(browser)] == leaders
    click(browser, "map")
    assert set(drawn(browser)) == set(G)


def test_members_are_copied_and_downloaded_as_text(browser, visit, tmp_path):
    names = ["=1+1", 'Łódź, "the" city', "-5", "two\nlines", *(f"n{at}" for at in range(40))]
    visit(graphdc.Communities.from_labels(nx.complete_graph(names), dict.fromkeys(names, 7)))
    browser.execute_cdp_cmd(
        "Page.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(tmp_path)}
    )
    find(browser, "tbody tr")[0].click()
    button(browser, "Download").click()
    WebDriverWait(browser, 10).until(lambda _: (tmp_path / "Community 7.csv").exists())
    with (tmp_path / "Community 7.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = [(row["node"], row["community"]) for row in csv.DictReader(file)]
    assert sorted(rows) == sorted((name, "7") for name in ["'=1+1", *names[1:]])

    button(browser, "Copy").click()
    browser.execute_script("document.body.append(document.createElement('textarea'))")
    (field := find(browser, "textarea")[0]).send_keys(Keys.CONTROL, "v")
    assert field.get_attribute("value").split("\n") == [name.replace("\n", " ") for name, _ in rows]
    selected = "getSelection().selectAllChildren(arguments[0]); return String(getSelection())"
    assert "n1\n" in browser.execute_script(selected, find(browser, "#details .list")[0])


@pytest.mark.parametrize("width", [390, 1300])
def test_each_name_is_its_own_nodes(browser, visit, novel, width):
    with window(browser, width, 800):
        visit(novel)
        boxes = captions(browser)
        assert {novel.labels[box["lines"][0]] for box in boxes} == set(novel.ids)
        for dot in browser.execute_script("return dots.get().map(onScreen)"):
            for box in boxes:
                gaps = (
                    abs(dot[x] - box[x]) - box[y] / 2 for x, y in (("x", "width"), ("y", "height"))
                )
                assert math.hypot(*(max(gap, 0) for gap in gaps)) > dot["size"]
        for box in boxes[:3]:
            move_to(browser, box).click().perform()
            assert text(browser, "view").startswith(f"{box['lines'][0]}: community")
            press(browser, Keys.ESCAPE)


def test_every_disc_of_a_crowded_map_has_a_name(browser, visit):
    with window(browser, 390, 800):
        visit(graphdc.pace(nx.ring_of_cliques(100, 5), 100))
        click(browser, "map")
        assert sorted(box["id"] for box in captions(browser)) == list(range(100))


@pytest.mark.parametrize("width", [390, 960])
def test_a_low_row_opens_in_view_and_a_double_click_opens_no_more(browser, visit, width):
    in_view = (
        "const { top } = arguments[0].getBoundingClientRect(); return top >= 0 && top < innerHeight"
    )
    with window(browser, width, 800):
        visit(graphdc.pace(nx.ring_of_cliques(60, 6), 60))
        assert all(cell.is_displayed() for cell in find(browser, "tbody tr:first-child td"))
        for place in (0, 50):
            row = find(browser, "tbody tr")[place]
            browser.execute_script("arguments[0].scrollIntoView({ block: 'center' })", row)
            box = browser.execute_script("return arguments[0].getBoundingClientRect()", row)
            for count, kind in itertools.product((1, 2), ("mousePressed", "mouseReleased")):
                event = {"type": kind, "button": "left", "clickCount": count}
                spot = {"x": box["x"] + 60, "y": box["y"] + 8}
                browser.execute_cdp_cmd("Input.dispatchMouseEvent", event | spot)
            assert text(browser, "view") == f"Community {place}: 6 nodes"
            for part in ("#graph", "#details .list"):
                assert browser.execute_script(in_view, find(browser, part)[0])


def test_leaders_and_members_have_one_order_at_every_level(browser, visit, novel):
    visit(novel)
    for depth in (0, -1):
        find(browser, "#levels button")[depth].click()
        central = novel.levels[depth].summary().central
        assert texts(browser, "td:last-child") == list(map(", ".join, central))
        find(browser, "tbody tr")[1].click()
        assert texts(browser, "#details .list button")[:3] == central[1]


def test_a_tap_chooses_its_node_and_leaves_no_tooltip(browser, visit, novel):
    visit(novel)
    for box in captions(browser)[:3]:
        touches = [{"x": box["dot"]["x"], "y": box["dot"]["y"] + 44}]
        for kind, points in (("touchStart", touches), ("touchEnd", [])):
            browser.execute_cdp_cmd(
                "Input.dispatchTouchEvent", {"type": kind, "touchPoints": points}
            )
        name = box["lines"][0]
        WebDriverWait(browser, 10).until(lambda _, x=name: text(browser, "view").startswith(x))
        assert not find(browser, "#tip")[0].is_displayed()
        press(browser, Keys.ESCAPE)


def test_the_keyboard_does_what_is_expected(browser, visit):
    visit(graphdc.pace(nested(), 4))
    first = state(browser)
    press(browser, "/", "59", Keys.ENTER, Keys.ESCAPE)
    assert (state(browser), texts(browser, "#matches")) == (first, [""])
    press(browser, Keys.TAB, Keys.ARROW_DOWN, Keys.ARROW_DOWN, Keys.ENTER)
    assert text(browser, "view") == "Community 2: 150 nodes"
    assert find(browser, "tr[tabindex='0']") == find(browser, "tr.chosen")

    find(browser, "#finer")[0].send_keys(*[Keys.ENTER] * 6)
    assert text(browser, "title") == "6 communities within the 150 nodes of community 2"
    assert len(find(browser, "tbody tr")) == 6

    where = "return network.getViewPosition().x * network.getScale()"
    before = browser.execute_script(where)
    browser.execute_script("byId('graph').focus()")
    ActionChains(browser).key_down(Keys.LEFT).send_keys(Keys.TAB).pause(0.2).key_up(
        Keys.LEFT
    ).perform()
    assert before - browser.execute_script(where) == pytest.approx(40, abs=1)


def test_names_are_found_as_a_keyboard_spells_them(browser, visit):
    typed = {"lodz": "Łódź", "o'brien": "O\u2019Brien", "strasse": "Straße", "soren": "Søren"}
    typed |= {"diyarbakir": "Diyarbak\u0131r", "x-z": "X\u2013Z", "aero": "Ærø", "東": "東京"}
    visit(graphdc.pace(nx.path_graph(typed.values())))
    found = browser.execute_script(
        "return arguments[0].map((text) => find(text).map((node) => data.names[node]))", list(typed)
    )
    assert found == [[name] for name in typed.values()]


def test_the_address_holds_the_view_and_the_title_names_the_graph(browser, visit):
    graph = nx.relabel_nodes(nested(), {59: "a&b #59"})
    graph.name = f"</title>{MARKUP}"
    visit(graphdc.pace(graph, 4))
    assert (browser.title, find(browser, "img")) == (f"{graph.name}: 4 communities", [])
    first = state(browser)
    for act in (
        lambda: find(browser, "tbody tr")[1].click(),
        lambda: button(browser, "community").click(),
        lambda: click(browser, "finer"),
        lambda: press(browser, "/", "a&b", Keys.ENTER),
    ):
        act()
        before = state(browser), browser.title
        browser.refresh()
        assert (state(browser), browser.title) == before
    browser.get(browser.current_url.partition("#")[0] + "#level=99&community=x&node=gone&link=0")
    WebDriverWait(browser, 10).until(lambda _: state(browser) == first)


def test_a_file_names_its_page_and_known_labels_their_communities(browser, visit, tmp_path):
    nx.write_edgelist(G, tmp_path / "novel.txt", data=False)
    visit(
        result := graphdc.pace(
            tmp_path / "novel.txt", 2, known={"Myriel": "clergy", "Enjolras": "rebels"}
        )
    )
    assert browser.title == "novel.txt: 2 communities"
    assert str(tmp_path) not in browser.page_source
    click(browser, "map")
    assert [one["lines"][0] for one in captions(browser)] == [
        f"{one}: {result.names[one]}" for one in (0, 1)
    ]
