"""What a user does with a page in the browser, and what they see."""

import contextlib

from selenium.webdriver import ActionChains
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import WebDriverWait


def text(browser, name):
    return WebDriverWait(browser, 10).until(lambda _: browser.find_element(By.ID, name).text)


def point_at(browser, dot):
    place = browser.execute_script(f"return network.canvasToDOM(network.getPosition({dot}))")
    return move_to(browser, place)


def move_to(browser, place):
    actions = ActionChains(browser, duration=0)
    actions.w3c_actions.pointer_action.move_to_location(place["x"], place["y"] + 44)
    return actions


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


def press(browser, *keys):
    ActionChains(browser).send_keys(*keys).perform()


def button(browser, words):
    return next(one for one in find(browser, "#details button") if one.text.startswith(words))


def captions(browser):
    """The box of each name in the picture, with its `lines` and its `dot`."""
    return browser.execute_script("return captions.map(boxOf)")


@contextlib.contextmanager
def window(browser, width, height):
    metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    try:
        yield
    finally:
        browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def check_sampled_page(browser, result):
    """The page says that its edges are a sample, and still has each link's whole weight."""
    assert "The edges are a sample." in text(browser, "omitted")
    find(browser, "tbody tr")[0].click()
    links = result.community_graph()[0]
    other = max(set(links) - {0}, key=lambda one: links[one]["weight"])
    link = button(browser, f"community {other}: ")
    shown = link.text.removesuffix(" edges").split()[-1].replace(",", "")
    assert abs(float(shown) / links[other]["weight"] - 1) < 0.001
    link.click()
    assert "more nodes may carry the link" in text(browser, "details")
    assert drawn(browser)
