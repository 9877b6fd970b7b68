import os
import re
import shutil
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from selenium import webdriver
from selenium.webdriver.support.ui import WebDriverWait

import cactus_facility as cf
from tests.builders import points, road, scatter, town

LEAFLET = Path(sys.prefix, "node_modules", "leaflet", "dist")
MARKUP = "<b>x</b> `${1}` {{7*7}} </script>"


@pytest.fixture
def show(tmp_path):
    """Open a map in Chromium, with Leaflet served from its npm package."""
    if not (shutil.which("chromium") and shutil.which("chromedriver")):
        pytest.skip("chromium and chromedriver are not installed")
    if not LEAFLET.is_dir():
        pytest.skip("Leaflet is not installed; `make test` does that where there is npm")
    shutil.copytree(LEAFLET, tmp_path / "leaflet")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking "
    flags += "disable-component-update disable-sync no-proxy-server window-size=1200,900"
    for flag in [*flags.split(), "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]:
        options.add_argument(f"--{flag}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    service = webdriver.ChromeService(shutil.which("chromedriver"))
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with (
        ThreadingHTTPServer(("127.0.0.1", 0), handler) as server,
        webdriver.Chrome(options, service) as browser,
    ):
        threading.Thread(target=server.serve_forever, daemon=True).start()

        def open_map(page):
            html = re.sub(r'https://[^"]*/leaflet@[^"]*/dist', "leaflet", page.get_root().render())
            Path("map.html").write_text(html, "utf-8")
            browser.get(f"http://127.0.0.1:{server.server_port}/map.html")
            return browser

        yield open_map
        server.shutdown()


def tooltip_at(browser, page, frame):
    lon, lat = frame.to_crs(4326).get_coordinates().iloc[0]
    at = browser.execute_script(f"return {page.get_name()}.latLngToContainerPoint([{lat}, {lon}])")
    actions = webdriver.ActionChains(browser)
    actions.w3c_actions.pointer_action.move_to_location(at["x"] + 1, at["y"]).pause(
        0.1
    ).move_to_location(at["x"], at["y"])
    actions.perform()
    return WebDriverWait(browser, 10).until(
        lambda b: next(
            (t for t in b.find_elements("css selector", ".leaflet-tooltip") if t.text), None
        )
    )


def painted_pixels(browser):
    return browser.execute_script(
        "const c = document.querySelector('canvas');"
        "return c.getContext('2d').getImageData(0, 0, c.width, c.height).data.filter(v => v).length"
    )


def test_it_draws_a_tooltip_opens_and_markup_stays_text(show):
    demand = points((0, 0), (1000, 0), id=[MARKUP, "b"])
    page = cf.locate(road(), demand).explore(tiles=None)
    browser = show(page)
    assert painted_pixels(browser) > 1000
    assert (
        "Within 5% of the optimum"
        in browser.find_element("css selector", ".leaflet-control-layers").text
    )
    tooltip = tooltip_at(browser, page, demand)
    assert MARKUP in tooltip.text
    assert not tooltip.find_elements("css selector", "b")


def test_100_000_locations_are_merged_into_few_markers(show):
    solution = cf.locate(town(30), scatter(20_000, 5, side=30))
    page = solution.explore(within=None, tiles=None)
    browser = show(page)
    assert (
        1000
        < browser.execute_script(f"return Object.keys({page.get_name()}._layers).length")
        < 10_000
    )
    assert "Radius" in tooltip_at(browser, page, solution.center).text
