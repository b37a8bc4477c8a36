import json
import os
import signal
import subprocess
import sys

import pytest

import voltour
from samples import DEADLINE, INSTANCES, TOURS, result_of, saved
from voltour._cli import COMMANDS
from voltour._cli.schedule import describe
from voltour._cli.terminal import progress_line

COMMAND = [sys.executable, "-m", "voltour"]


def test_version_and_help(cli):
    assert cli("--version") == (0, f"voltour {voltour.__version__}\n", "")
    for command in COMMANDS:
        assert command in cli("--help").out
        assert cli(command, "-h").status == 0


@pytest.mark.parametrize("arguments", [[], ["sovle"], ["solve"]])
def test_a_missing_command_or_file_shows_the_usage(cli, arguments):
    status, out, err = cli(*arguments)
    assert (status, out) == (2, "")
    assert err.startswith("usage: voltour")


def test_solve_prints_a_schedule(cli, etsptw_file):
    status, out, err = cli("solve", etsptw_file)
    assert (status, err) == (0, "")
    assert "sample: optimal, distance 30" in out
    assert out.count("customer") == 2


def test_solve_prints_one_json_object(cli, etsptw_file, etsptw):
    status, out, err = cli("solve", etsptw_file, "--json", "--threads", 1, "--work-limit", 10**7)
    assert (status, err) == (0, "")
    assert voltour.check(etsptw, json.loads(out)).objective == 30


def test_solve_without_a_tour(cli, etsptw_file, tmp_path):
    status, out, err = cli("solve", etsptw_file, "--battery", 4, "--out", tmp_path / "a.tour")
    assert (status, list(tmp_path.iterdir())) == (1, [])
    assert "infeasible" in out
    assert "was not written" in err


@pytest.mark.parametrize("name", ["a.json", "a.tour", "a.route"])
def test_solve_then_check_then_warm_start(cli, etsptw_file, tmp_path, name):
    model = ["--initial-charge", 12, "--reserve", 1, "--stop-time", 2]
    model += ["--charge-curve", "15:3,20:6"]
    search = ["--recharge", "partial", "--objective", "makespan"]
    solved = cli("solve", etsptw_file, *model, *search, "--json", "--out", tmp_path / name)
    checked = cli("check", etsptw_file, tmp_path / name, *model, "--json")
    again = cli("solve", etsptw_file, *model, *search, "--json", "--warm-start", tmp_path / name)
    values = [json.loads(run.out)["objective"] for run in (solved, checked, again)]
    assert values == pytest.approx([values[0]] * 3)
    assert values[0] > 30


def test_solve_deadlines(cli, tmp_path):
    run = cli("solve", saved(tmp_path, DEADLINE), "--objective", "tardiness")
    assert "optimal, tardiness 1," in run.out
    assert "late" in run.out


def test_a_failed_write_still_prints_the_tour(cli, etsptw_file, tmp_path, monkeypatch):
    def fail(*_):
        raise OSError("disk full")

    monkeypatch.setattr(os, "replace", fail)
    status, out, err = cli("solve", etsptw_file, "--json", "--out", tmp_path / "a.json")
    assert (status, json.loads(out)["objective"]) == (2, 30)
    assert "disk full" in err


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_progress_on_a_terminal_and_ctrl_c(tmp_path):
    instance = voltour.generate(150, window_width=400)
    voltour.write(instance, tmp_path / "hard.json")
    screen, terminal = os.openpty()
    with subprocess.Popen(
        [*COMMAND, "solve", tmp_path / "hard.json", "--json", "--time-limit", "60"],
        stdout=subprocess.PIPE,
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        while (shown := os.read(screen, 1024)) and b"%" not in shown:  # a gap needs a tour
            pass
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate()[0])
    os.close(screen)
    assert (process.returncode, result["stop_reason"]) == (0, "interrupted")
    assert voltour.check(instance, result)


def test_the_progress_line_is_erased(capsys, monkeypatch):
    with progress_line() as show:
        assert show is None
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with progress_line() as show:
        show(0.1, None, 0)
        show(1.23, 200, 150)
    *_, last, blank, end = capsys.readouterr().err.split("\r")
    assert (last, blank.strip(), end) == ("best 200  bound 150  gap 25%  1.2 s", "", "")


def test_the_schedule_table(etsptw):
    instance = etsptw.replace(names=["[red]x", "Café", "a\x1b[2Jb", "S", "T"])
    assert describe(instance, result_of(instance, 0, (1, 5), 2, 3, 0)).splitlines() == [
        "stop  node  name       type      window  arrival  charging  start  departure  battery  "
        "charged",
        "   0     0  [red]x     depot     0..100        0                0          0       20",
        "   1     1  Café       customer   0..50        5       7.5   12.5       12.5       15  "
        "      5",
        "   2     2  a\\x1b[2Jb  customer  20..60     22.5             22.5       22.5       10",
        "   3     3  S          station   0..100     27.5      3.75   27.5      31.25        5  "
        "     15",
        "   4     0  [red]x     depot     0..100    41.25            41.25      41.25       10",
        "",
        "sample: feasible, distance 30, 0.000 s",
    ]


@pytest.mark.parametrize("finished", [None, True])
def test_unknown_is_not_worded_as_infeasible(etsptw, finished):
    text = describe(etsptw, voltour.Result(status="unknown", restricted_finished=finished))
    assert "may exist" in text
    assert "infeasible" not in text


def test_check(cli, etsptw_file, tmp_path):
    route = saved(tmp_path, TOURS["route"])
    assert cli("check", etsptw_file, route) == (0, "valid: distance 30, 5 stops\n", "")
    status, out, _ = cli("check", etsptw_file, route, "--reserve", 6)
    assert status == 1
    assert out.startswith("invalid (battery): stop 3: the battery is at 5")
    verdict = json.loads(cli("check", etsptw_file, route, "--reserve", 6, "--json").out)
    assert (verdict["valid"], verdict["rule"], verdict["stop"]) == (False, "battery", 3)


def test_model_flags_change_the_instance(cli, etsptw_file, tmp_path):
    flags = ["--initial-charge", 19, "--stop-time", 2, "--charge-curve", "10:1,20:11"]
    route = saved(tmp_path, TOURS["route"])
    run = cli("check", etsptw_file, route, *flags, "--objective", "makespan")
    assert run.out.startswith(f"valid: makespan {(5 + 2 + 6) + 10 + (5 + 2 + 10.5) + 10},")


def test_info(cli, etsptw_file):
    status, out, _ = cli("info", etsptw_file)
    assert status == 0
    assert out.startswith("sample: 2 customers, 2 stations, 1 customer charger, battery 20\n")
    orders = json.loads(cli("info", etsptw_file, "--json").out)["orders"]
    assert (orders[0]["name"], orders[0]["k"]) == ("given", [2, 1])


@pytest.mark.parametrize("size", [1, 2000])
def test_info_at_the_extremes(cli, tmp_path, size):
    voltour.write(voltour.Instance(coordinates=[[i, 0] for i in range(size)]), tmp_path / "a.json")
    status, out, _ = cli("info", tmp_path / "a.json")
    assert status == 0
    assert "windows: none" in out


def test_generate(cli, tmp_path):
    flags = ["--customers", 7, "--seed", 3, "--window-width", 50, "--stations", 2]
    expected = voltour.generate(7, seed=3, window_width=50, stations=2)
    assert voltour.read(saved(tmp_path, cli("generate", *flags).out)) == expected
    assert cli("generate", *flags, "--out", tmp_path / "a.json") == (0, "", "")
    assert voltour.read(tmp_path / "a.json") == expected


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "missing.txt"], "missing.txt: cannot read it"),
        (["solve", "FILE", "--time-limit", "-1"], "--time-limit must be at least 0"),
        (["solve", "FILE", "--time-limit", "soon"], "usage"),
        (["solve", "FILE", "--recharge", "some"], "--recharge must be one of full, partial"),
        (["solve", "FILE", "--reserve", "99"], "--reserve is 99, above the capacity of 20"),
        (["solve", "FILE", "--charge-curve", "fast"], "--charge-curve takes level:time"),
        (["solve", "FILE", "--charge-curve", "10:1"], "must end at the capacity, 20"),
        (["solve", "FILE", "--out", "missing/a.json"], "folder does not exist"),
        (["solve", "FILE", "--warm-start", "FILE"], "line 1: expected a stop"),
        (["check", "FILE", "missing.route"], "missing.route: cannot read it"),
        (["info", "FILE", "--format", "tsptw"], "line 2"),
        (["generate", "--customers", "0"], "--customers must be at least 1"),
        (["generate", "--out", "a.txt"], "must end in .json"),
    ],
)
def test_bad_input_exits_with_2(cli, etsptw_file, arguments, message):
    status, out, err = cli(*(etsptw_file if each == "FILE" else each for each in arguments))
    assert (status, out) == (2, "")
    assert message in err


def test_out_never_overwrites_the_instance(cli, etsptw, tmp_path):
    voltour.write(etsptw, tmp_path / "a.json")
    assert cli("solve", tmp_path / "a.json", "--out", tmp_path / "a.json").status == 2
    assert voltour.read(tmp_path / "a.json") == etsptw


@pytest.mark.parametrize("sample", ["etsptw", "csv"])
def test_a_solve_imports_no_heavy_library(tmp_path, sample):
    path = saved(tmp_path, INSTANCES[sample])
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], "solve", path]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    imported = {line.split("|")[-1].strip() for line in lines}
    assert "numpy" in imported
    assert not imported & {"rich", "vrplib", "highspy", "openpyxl", "matplotlib", "numpy.ma"}


def test_names_survive_an_ascii_terminal(etsptw, tmp_path):
    voltour.write(etsptw.replace(name="Café"), tmp_path / "a.json")
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    output = subprocess.check_output([*COMMAND, "info", tmp_path / "a.json"], env=environment)
    assert output.startswith(b"Caf\\xe9: ")
