"""The HTML report, as text and in a real browser."""

import base64
import os
import re
import shutil

import numpy as np
import pytest

from samples import TSPTW, WORKING_DAY, WORKING_VAN, saved
from voltour import Instance, explain, plan_charging, read, solve, write_report
from voltour._model.origin import Origin

NAMES = ["<b>Café & Co</b>", "[red]x", "=1+1", '"><script>alert(1)</script>', "W" * 80]


def ring(count):
    """A day around a ring of customers, which is too long for the battery."""
    angles = np.linspace(0, 2 * np.pi, count + 1, endpoint=False)
    rows = [
        {"name": f"Stop {i}", "type": "customer", "close": "18:00", "service_min": 1, "demand": 1}
        | {"lat": 48 + 0.1 * np.sin(angle), "lon": 11 + 0.15 * np.cos(angle)}
        for i, angle in enumerate(angles)
    ]
    rows[0] |= {"type": "depot", "open": "7:00", "service_min": 0, "demand": 0}
    rows[count // 2]["power_kw"] = 50
    for row, name in zip(rows[1:], NAMES, strict=False):
        row["name"] = name
    van = {"battery_kwh": 10, "kwh_per_km": 0.2, "speed_kmh": 40}
    instance = Instance.from_table(rows, name=NAMES[0], **van)
    details = {NAMES[3]: tuple(NAMES[node % 5] for node in range(count + 1))}
    instance = instance.replace(origin=Origin(details=details))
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


@pytest.fixture(params=[390, 1100])
def show(request, browser, tmp_path):
    """Opens a report, checks that it fits and fetches nothing, and gives a way to query it."""

    def each(selector, expression):
        found = "[...document.querySelectorAll(arguments[0])].filter(e => e.checkVisibility())"
        return browser.execute_script(f"return {found}.map(e => {expression})", selector)

    def load(instance, result, **extra):
        write_report(instance, result, tmp_path / "plan.html", **extra)
        screen = {"width": request.param, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        browser.get((tmp_path / "plan.html").as_uri())
        assert each("b, script", "e.tagName") == []
        assert not any(each("html, .scroll", "e.scrollWidth - e.clientWidth"))
        assert max(each("td, svg", "e.getBoundingClientRect().right")) <= request.param
        assert min(each("svg", "e.getScreenCTM().a")) > 0.9  # its text is not shrunk
        box = "e.getBBox(), e.ownerSVGElement.viewBox.baseVal"
        out = "b.x < -1 || b.y < -1 || b.x + b.width > v.width + 1 || b.y + b.height > v.height + 1"
        assert not any(each("text, circle, rect, polyline", f"((b, v) => {out})({box})"))
        assert browser.execute_script("return performance.getEntriesByType('resource')") == []
        assert browser.get_log("browser") == []
        return each

    return load


@pytest.mark.parametrize("count", [10, 200])
def test_one_van(browser, show, count):
    each = show(*ring(count))
    assert browser.title == NAMES[0]
    assert each("section", "e.id") == ["summary", "map", "stops", "battery", "windows"]
    names = each("td.name strong", "e.textContent")
    assert (len(names), names[1:6]) == (count + 2, NAMES)
    assert each("bdi", "e.textContent")[:5] == NAMES
    assert len(each("td.arrival", "1")) == len(each("#windows rect.window", "1")) == count + 2
    assert len(each("#map circle", "1")) == count
    assert len(each("#battery polyline.charge", "1")) == 1
    (order,) = each(".order", "e.textContent")
    assert re.fullmatch(r"Charge from \d+% to \d+% before serving: .* min\.", order)
    assert each("td.battery", "e.textContent")[0] == "100% 10.0 kWh"
    assert each(".status", "e.className") == ["status tight"]
    assert each(".flag", "e.textContent")[0].startswith("No battery to spare")
    links = each("td.navigate a", "e.href")
    assert len(links) == count + 1 and "destination=48.000000,11.150000&" in links[-1]


def test_each_van_has_a_map_a_list_and_a_printed_page(browser, show):
    instance = ring(12)[0].replace(capacity=4, battery=30)
    each = show(instance, solve(instance, method="sweep"))
    assert each(".van", "e.id") == ["stops-1", "stops-2", "stops-3"]
    assert len(each(".van > figure circle", "1")) == 12
    assert each(".van td.load", "e.textContent") == [*"012344"] * 3
    pdf = base64.b64decode(browser.print_page())
    assert len(re.findall(rb"/Type /Page\b", pdf)) == 4


def test_every_stop_at_fault_is_labelled_and_listed(show):
    instance = ring(30)[0].replace(battery=2)
    result = solve(instance)
    explanation = explain(instance, result, time_limit=0.5)
    names = [instance.names[node] for cause in explanation.causes for node in cause.nodes]
    each = show(instance, result, explanation=explanation)
    assert len(names) > 20 and each("#faults td.name", "e.textContent") == names
    assert each(".on-late", "e.textContent") == each("#faults td.stop", "e.textContent")
    assert set(each(".beside", "e.textContent")) & set(names)


def test_a_working_day(show, tmp_path):
    instance = read(saved(tmp_path, WORKING_DAY, "day.csv"), **WORKING_VAN)
    result = solve(instance, objective="missed", threads=1)
    each = show(instance, result, explanation=explain(instance, result, threads=1))
    assert each("section", "e.id")[:4] == ["summary", "map", "stops", "left-out"]
    assert each(".rests td.name strong", "e.textContent") == ["=<b>Tea</b>", "Lunch"]
    assert each(".rests .more", "e.textContent.trim()") == [
        "15 min on the road from Depot to Shop",
        "45 min at Yard, while charging",
    ]
    assert each(".also", "e.textContent") == ["also 06:00-06:30"]
    assert each("#left-out td.reason", "e.textContent")[0].startswith("Port closes at 07:00")
    assert len(each("#map .missed", "1")) == len(each("#left-out td.name", "1")) + 1 == 3
    assert each("#map .on-customer", "e.textContent") == ["1", "3"]  # the last stop has a marker
    assert len(each("#windows svg .break", "1")) == 2
    assert {"duration", "driving", "breaks"} <= set(each("dt", "e.textContent"))


def test_it_refers_to_nothing_but_directions_and_escapes_names(tmp_path):
    write_report(*ring(10), tmp_path / "plan.html")
    html = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;Café &amp; Co&lt;/b&gt;" in html
    html = html.replace('<a href="https://www.google.com/maps/dir/', "")
    assert not re.search(r"<b>|<script|https?:|src=|url\(|\bnan\b|\binf\b|[Ww]arning", html)


def test_notes_miles_and_roads(tmp_path):
    instance, result = ring(10)
    road = {(0, 1): ((11.2, 48.01), (11.21, 48.05))}
    origin = Origin(("open: <Von>",), ("a <doubt>",), miles=True, shapes=road)
    write_report(instance.replace(origin=origin), result, tmp_path / "plan.html")
    html = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert "open: &lt;Von&gt;" in html and "a &lt;doubt&gt;" in html
    assert "24.9 mph" in html and not re.search(r"\bkm\b", html)
    assert re.search(r'<polyline points="([^"]*)"></', html)[1].count(",") == 12 + 2


def test_stops_far_from_the_depot_get_a_closer_map(tmp_path):
    instance = Instance(coordinates=[(0, 0), *((100 + i % 3, i // 3) for i in range(9))])
    write_report(instance, solve(instance), tmp_path / "plan.html")
    assert (tmp_path / "plan.html").read_text("utf-8").count('aria-label="Map') == 2 * 2


def test_without_positions_or_battery(tmp_path):
    instance = read(saved(tmp_path, TSPTW))
    write_report(instance, solve(instance), tmp_path / "plan.html")
    html = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert "there is no map" in html
    assert html.count("<figure") == 1


@pytest.mark.parametrize("points", [[(1, 1)], [(1, 1), (1, 1)], [(0, 0), (0, 9)]])
def test_flat_maps(tmp_path, points):
    instance = Instance(coordinates=points, battery=50)
    write_report(instance, solve(instance), tmp_path / "plan.html")
    html = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert html.count("<figure") == 3
    assert not re.search(r"\bnan\b|\binf\b", html)
