"""The HTML report, as text and in a real browser."""

import os
import re
import shutil

import numpy as np
import pytest

from samples import TSPTW, saved
from voltour import Instance, plan_charging, read, solve, write_report

NAMES = ["<b>Café & Co</b>", "[red]x", "=1+1", '"><script>alert(1)</script>', "W" * 80]


def ring(count):
    """A day around a ring of customers, which is too long for the battery."""
    angles = np.linspace(0, 2 * np.pi, count + 1, endpoint=False)
    rows = [
        {"name": f"Stop {i}", "type": "customer", "close": "18:00", "service_min": 1}
        | {"lat": 48 + 0.1 * np.sin(angle), "lon": 11 + 0.15 * np.cos(angle)}
        for i, angle in enumerate(angles)
    ]
    rows[0] |= {"type": "depot", "open": "7:00"}
    rows[count // 2]["power_kw"] = 50
    for row, name in zip(rows[1:], NAMES, strict=False):
        row["name"] = name
    van = {"battery_kwh": 10, "kwh_per_km": 0.2, "speed_kmh": 40}
    instance = Instance.from_table(rows, name=NAMES[0], **van)
    return instance, plan_charging(instance, instance.customers)


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    if not program or not (driver := shutil.which("chromedriver")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Chromium and chromedriver")
    webdriver = pytest.importorskip("selenium.webdriver")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    for flag in ("--headless", "--no-sandbox", "--disable-dev-shm-usage", "--window-size=1100,900"):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        browser.set_network_conditions(offline=True, latency=0, throughput=0)
        yield browser


@pytest.mark.parametrize("count", [10, 200])
def test_in_a_browser(browser, tmp_path, count):
    write_report(*ring(count), tmp_path / "plan.html")
    browser.get((tmp_path / "plan.html").as_uri())

    def each(selector, expression):
        script = f"return [...document.querySelectorAll(arguments[0])].map(e => {expression})"
        return browser.execute_script(script, selector)

    assert browser.title == NAMES[0]
    assert each("section", "e.id") == ["summary", "map", "battery", "windows", "stops"]
    names = each("td.name", "e.textContent")
    assert (len(names), names[1:6]) == (count + 2, NAMES)
    assert each("b, script", "e.tagName") == []
    assert len(each("#map circle", "1")) == count
    assert len(each("#windows rect.window", "1")) == count + 2
    assert len(each("#battery polyline.charge", "1")) == 1
    assert min(each("svg", "e.getBoundingClientRect().height")) > 200

    # Nothing is drawn outside its picture, and the page needs no sideways scrolling.
    box = "e.getBBox(), e.ownerSVGElement.viewBox.baseVal"
    outside = "b.x < -1 || b.y < -1 || b.x + b.width > v.width + 1 || b.y + b.height > v.height + 1"
    assert not any(each("text, circle, rect, polyline", f"((b, v) => {outside})({box})"))
    assert each("html, .scroll", "e.scrollWidth - e.clientWidth") == [0] * 5
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
    assert browser.get_log("browser") == []


def test_it_refers_to_nothing_and_escapes_names(tmp_path):
    write_report(*ring(10), tmp_path / "plan.html")
    html = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;Café &amp; Co&lt;/b&gt;" in html
    assert not re.search(r"<b>|<script|https?:|src=|url\(|\bnan\b|\binf\b", html)


def test_without_positions_or_battery(tmp_path):
    instance = read(saved(tmp_path, TSPTW))
    write_report(instance, solve(instance), tmp_path / "plan.html")
    html = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert "there is no map" in html
    assert html.count("<svg") == 1


@pytest.mark.parametrize("points", [[(1, 1)], [(1, 1), (1, 1)], [(0, 0), (0, 9)]])
def test_flat_maps(tmp_path, points):
    instance = Instance(coordinates=points, battery=50)
    write_report(instance, solve(instance), tmp_path / "plan.html")
    html = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert html.count("<svg") == 3
    assert not re.search(r"\bnan\b|\binf\b", html)
