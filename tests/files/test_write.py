import errno
import math
import os

import numpy as np
import pytest

from samples import result_of
from voltour import InputError, Instance, Result, check, read, write, write_result


def test_every_field_round_trips(tmp_path):
    random = np.random.default_rng(0)
    distance = random.random((5, 5))
    distance[1, 2] = math.inf
    instance = Instance(
        distance=distance,
        coordinates=random.normal(size=(5, 2)),
        metric="great_circle",
        detour=1.3,
        rounding="up",
        time=random.random((5, 5)),
        speed=0.1,
        energy=random.normal(size=(5, 5)),
        consumption=0.22,
        energy_per_load=random.normal(size=(5, 5)),
        load_mode="delivery",
        windows=[[0, math.inf], [0.1, 1e15], [2, 3], [0, 9], [1, 1]],
        service=random.random(5),
        demand=random.random(5),
        depot=1,
        end=0,
        stations=[3],
        battery=1 / 3,
        initial_charge=0.3,
        reserve=0.01,
        charge_time={2: 0.7},
        charge_curves={3: [(0, 0), (0.2, 1), (1 / 3, 4)]},
        stop_time=0.5,
        name='"Café"\n',
        names=["<b>", "=1+1", "東京", "", "\\"],
    )
    write(instance, tmp_path / "all.json")
    assert read(tmp_path / "all.json") == instance


@pytest.mark.parametrize("extension", [".json", ".tour", ".route"])
@pytest.mark.parametrize(
    ("changes", "stops", "options"),
    [
        ({}, [0, 1, 2, 3, 0], {}),
        ({}, [0, 4, (1, 5), 3, 2, 3, 0], {"objective": "makespan"}),
        ({}, [0, (4, 0), (1, 1 / 3), 2, (3, 9.7), 0], {"recharge": "partial"}),
        ({"charge_time": [1] * 5}, [0, 1, 0, 2, 3, 0, 0], {"objective": "tardiness"}),
        ({"stations": [3], "end": 4}, [0, 1, 2, 3, 4], {}),
        ({"stations": [3], "depot": 4}, [4, 0, 1, 2, 3, 4], {}),
    ],
)
def test_a_written_tour_replays_alike(etsptw, tmp_path, extension, changes, stops, options):
    instance = etsptw.replace(**changes)
    result = result_of(instance, *stops, **options)
    write_result(result, tmp_path / f"a{extension}", instance=instance)
    verdict = check(instance, tmp_path / f"a{extension}")
    assert (verdict.objective, verdict.routes) == (result.objective, result.routes)


def test_the_text_of_tours(etsptw, tmp_path):
    result = result_of(etsptw, 0, (1, 5), 2, 3, 0)
    write_result(result, tmp_path / "a.route", instance=etsptw)
    assert (tmp_path / "a.route").read_text() == "Total Distance\n30\nRoute\nD\tCS1\tC2\tS1\tD\n"
    write_result(result, tmp_path / "a.tour", instance=etsptw)
    ending = "TYPE : TOUR\nDIMENSION : 4\nTOUR_SECTION\n1\n2\n3\n4\n-1\nEOF\n"
    assert (tmp_path / "a.tour").read_text().endswith(ending)


def test_a_failed_write_keeps_the_old_file(etsptw, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "a.json"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match=r"a\.json: cannot write it: No space left"):
        write(etsptw, path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


@pytest.mark.skipif(os.name != "posix", reason="needs links and permission bits")
def test_links_and_permissions_survive(etsptw, tmp_path):
    target, link = tmp_path / "target.json", tmp_path / "link.json"
    target.touch(mode=0o600)
    link.symlink_to(target)
    write(etsptw, link)
    assert link.is_symlink()
    assert (read(target), target.stat().st_mode & 0o777) == (etsptw, 0o600)


@pytest.mark.parametrize(
    ("name", "with_instance", "message"),
    [
        ("a.txt", True, "must end in .json, .csv, .xlsx, .geojson, .gpx, .sol,"),
        ("missing/a.json", True, "folder does not exist"),
        ("a.tour", False, "needs the instance"),
        ("a.route", True, "no tour"),
    ],
)
def test_refusals(etsptw, tmp_path, name, with_instance, message):
    instance = etsptw if with_instance else None
    with pytest.raises(InputError, match=message):
        write_result(Result(status="unknown"), tmp_path / name, instance=instance)
    assert not list(tmp_path.iterdir())
