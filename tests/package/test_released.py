"""What earlier releases wrote still opens, whole, and means the same.

Each folder of data/released holds the files of one release. They are never written again.
"""

import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import voltour

RELEASED = Path(__file__).parents[1] / "data" / "released"


def each(pattern):
    paths = sorted(RELEASED.glob(pattern))
    assert paths, pattern
    return pytest.mark.parametrize(
        "path", paths, ids=[path.relative_to(RELEASED).as_posix() for path in paths]
    )


def instance_of(path):
    return voltour.read(path.parents[1] / "instances" / f"{path.stem}.json")


def result_of(path):
    return voltour.read_result(path.parents[1] / "results" / f"{path.stem}.json")


def assert_keeps(written, released):
    """A later release may add fields, but it loses none."""
    new, old = json.loads(written.read_bytes()), json.loads(released.read_bytes())
    assert like(new, old) == old


def like(new, old):
    """`new` with only the fields that `old` has, at every depth."""
    if isinstance(new, dict) and isinstance(old, dict):
        return {key: like(new[key], old[key]) for key in old if key in new}
    if isinstance(new, list) and isinstance(old, list) and len(new) == len(old):
        return list(map(like, new, old))
    return new


@each("*/instances/*.json")
def test_an_instance_opens_whole(path, tmp_path):
    voltour.write(voltour.read(path), tmp_path / path.name)
    assert_keeps(tmp_path / path.name, path)


@each("*/results/*.json")
def test_a_result_opens_whole(path, tmp_path):
    voltour.write_result(
        voltour.read_result(path), tmp_path / path.name, instance=instance_of(path)
    )
    assert_keeps(tmp_path / path.name, path)


@each("*/results/*.json")
def test_a_result_replays(path):
    instance, stored = instance_of(path), result_of(path)
    for tour in (stored, path):
        verdict = voltour.check(instance, tour)
        assert verdict, verdict.message
        assert verdict.objective == pytest.approx(stored.objective, rel=1e-12)
        assert [route.nodes for route in verdict.routes] == [route.nodes for route in stored.routes]


@each("*/results/*.json")
def test_the_optimum_is_the_same(path):
    stored = result_of(path)
    rules = {"objective": stored.minimised, "recharge": stored.recharge}
    result = voltour.solve(instance_of(path), threads=1, time_limit=60, **rules)
    assert (result.status, stored.status) == ("optimal", "optimal")
    assert result.objective == pytest.approx(stored.objective, rel=1e-12)


@each("*/results/*.pickle")
def test_a_pickle_loads(path):
    instance, result = pickle.loads(path.read_bytes())
    assert instance == instance_of(path)
    assert result == result_of(path)
    assert voltour.check(instance, result)
    again = voltour.solve(instance, threads=1, time_limit=60, objective=result.minimised)
    assert again.objective == pytest.approx(result.objective, rel=1e-12)


@each("*/public.pickle")
def test_every_public_thing_loads_from_a_pickle(path):
    names, values = pickle.loads(path.read_bytes())
    assert names.pop("from_table") is voltour.Instance.from_table
    assert names.pop("plot.route") is voltour.plot.route
    assert names == {name: getattr(voltour, name) for name in names}
    assert isinstance(values["error"], voltour.InputError)
    assert isinstance(values["warning"], voltour.InputWarning)
    assert values["verdict"].routes[0].nodes == (0, 1, 0)
    assert values["explanation"].causes[0].kind == "too_late"


@pytest.mark.parametrize("name", ["_result.Result", "_io.readers.read"])
def test_a_pickle_loads_before_voltour_is_imported(name):
    data = "cvoltour.{}\n{}\n.".format(*name.rsplit(".", 1)).encode()
    subprocess.run([sys.executable, "-c", f"import pickle; pickle.loads({data})"], check=True)


@each("*/tours/*")
def test_a_tour_replays(path):
    verdict, stored = voltour.check(instance_of(path), path), result_of(path)
    assert verdict, verdict.message
    assert verdict.objective == pytest.approx(stored.objective, rel=1e-12)
    assert [route.nodes for route in verdict.routes] == [route.nodes for route in stored.routes]


@each("*/batch.jsonl")
def test_the_lines_of_a_batch_replay(path):
    lines = [json.loads(line) for line in path.read_bytes().splitlines()]
    assert len(lines) == len(list(path.parent.glob("instances/*")))
    for line in lines:
        verdict = voltour.check(voltour.read(path.parent / line["file"]), line)
        assert verdict, f"{line['file']}: {verdict.message}"


@each("*/batch.jsonl")
def test_a_finished_batch_resumes_as_finished(path, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(path.parent, tmp_path / "release"))
    status, out, err = cli("batch", "instances", "--out", path.name)
    assert status == 0, err
    assert "\n0 run in " in out + err
    assert Path(path.name).read_bytes() == path.read_bytes()
    assert cli("compare", path.name).status == 0
