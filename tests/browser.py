"""Drive headless Chromium, which can find no host but 127.0.0.1."""

import os
import shutil
from contextlib import contextmanager

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains
from selenium.webdriver.support.ui import WebDriverWait


@contextmanager
def chromium():
    browser, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (browser and driver):
        pytest.skip("Chromium and chromedriver are not installed, so no page is opened")
    options = webdriver.ChromeOptions()
    options.binary_location = browser
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " no-proxy-server disable-component-update disable-sync"
    flags += " disable-dev-shm-usage window-size=1200,900"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    for flag in [*flags.split(), "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]:
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as page:
        yield page


@contextmanager
def opened(path):
    with chromium() as page:
        page.set_network_conditions(offline=True, latency=0, throughput=0)
        page.get(path.resolve().as_uri())
        WebDriverWait(page, 20).until(
            lambda _: page.execute_script("return data.layers.every(l => l.numbers)")
        )
        yield page
        assert not page.get_log("browser")


def point_at(page, position, chart="map"):
    """Actions that begin with the pointer there."""
    x, y = page.execute_script(
        f"const p = {chart}.latLngToContainerPoint(arguments[0]),"
        f"box = {chart}.getContainer().getBoundingClientRect(); return [p.x + box.x, p.y + box.y]",
        position,
    )
    actions = ActionChains(page, duration=0)
    actions.w3c_actions.pointer_action.move_to_location(x, y)
    return actions


def readout(page, position, chart="map"):
    point_at(page, position, chart).perform()
    return page.find_element("id", "readout").text
