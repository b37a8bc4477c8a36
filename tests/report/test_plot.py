import sys

import numpy as np
import pytest

import voltour
from samples import WORKING_DAY, WORKING_VAN, saved
from voltour import plot

pyplot = pytest.importorskip("matplotlib.pyplot")
pyplot.switch_backend("agg")


@pytest.fixture
def result(stops):
    yield voltour.solve(stops)
    pyplot.close("all")


def test_route(stops, result):
    line = plot.route(stops, result).lines[0].get_xydata()
    assert line.tolist() == stops.coordinates[list(result.routes[0].nodes)].tolist()


def test_a_working_day(tmp_path):
    day = voltour.read(saved(tmp_path, WORKING_DAY, "day.csv"), **WORKING_VAN)
    result = voltour.solve(day, objective="missed", threads=1)
    bars = {each.get_label(): each for each in plot.windows(day, result).containers}
    assert [(bar.get_x(), bar.get_width()) for bar in bars["break"]] == [(600, 15), (700, 45)]
    ax = plot.route(day, result)
    assert [text.get_text() for text in ax.texts] == ["1", "2", "3"]
    assert "left out" in ax.get_legend_handles_labels()[1]
    line = plot.battery(day, result).lines[0]
    assert np.interp([600, 615], *line.get_data()).tolist() == pytest.approx([21, 21])
    pyplot.close("all")


def test_battery(stops, result):
    ax = pyplot.subplots()[1]
    assert plot.battery(stops, result, ax=ax) is ax
    levels = ax.lines[0].get_ydata()
    assert (levels[0], levels[-1]) == (20, pytest.approx(0))
    assert ax.xaxis.get_major_formatter()(570, 0) == "09:30"


def test_windows_keep_names_as_text(stops, result):
    names = [r"$\broken{$", *stops.names[1:]]
    ax = plot.windows(stops.replace(names=names), result)
    ax.figure.canvas.draw()
    assert [label.get_text() for label in ax.get_yticklabels()][:3] == names[:3]


def test_k_profile_and_convergence(stops, result):
    assert {len(line.get_ydata()) for line in plot.k_profile(stops).lines} == {3}
    assert [line.get_ydata()[-1] for line in plot.convergence(result).lines] == [120, 120]


def test_no_tour(stops):
    with pytest.raises(voltour.InputError, match="no tour to draw"):
        plot.battery(stops, voltour.Result(status="unknown"))


def test_a_missing_extra_gives_its_command(stops, result, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(voltour.VoltourError, match="pip install matplotlib"):
        plot.route(stops, result)
