import csv
import doctest
import json
import math
import re
import shlex
from pathlib import Path

import pytest
from hypothesis import given, strategies as st

import voltour
from voltour._batch.compare.known_table import read_rows
from voltour._batch.compare.profile import ratios
from voltour._batch.compare.runs import read_methods


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def line(file, objective, runtime=1, status="feasible", **options):
    return {
        "format": 1,
        "instance": Path(file).stem,
        "status": status,
        "objective": objective,
        "lower_bound": objective if status == "optimal" else objective and objective / 2,
        "runtime": runtime,
        "method": options.get("method", "auto"),
        "minimised": "distance",
        "recharge": options.get("recharge", "full"),
        "file": file,
        "sha256": file,
        "options": options,
    }


def save(name, *lines):
    Path(name).write_text("".join(json.dumps(each) + "\n" for each in lines))
    return name


def scores(cli, *arguments):
    run = cli("compare", *arguments, "--out", "table.csv")
    assert run.status == 0, run.err
    with open("table.csv", newline="", encoding="utf-8-sig") as file:
        return {
            row.pop("method"): {key: float(value or "nan") for key, value in row.items()}
            for row in csv.DictReader(file)
        }


@pytest.fixture
def two(cli):
    auto = [
        line("a.txt", 100, 1, "optimal"),
        line("b.txt", 200, 2),
        line("c.txt", 50, 6, "optimal"),
    ]
    other = [
        line("a.txt", 110, 4, method="balas"),
        line("b.txt", None, 0, "error", method="balas"),
        line("c.txt", 50, 2, "optimal", method="balas"),
    ]
    return save("auto.jsonl", *auto), save("balas.jsonl", *other)


def test_figures(cli, two):
    table = scores(cli, *two)
    assert list(table["auto"].values()) == pytest.approx([3, 3, 2, 0, 3, 0, 0, 50 / 3, 2, 3])
    assert list(table["balas"].values()) == pytest.approx([3, 2, 1, 1, 1, 5, 10, 25, 3, 3])
    assert re.search(r"balas +3 +2 +1 +1 +1 +5.00 +10.00", cli("compare", *two).out)


def test_best_known_values(cli, two):
    Path("best.csv").write_text("instance,best\na,80\nb.txt,250\n")
    auto = scores(cli, *two, "--best", "best.csv")["auto"]
    assert (auto["at_best"], auto["worst_gap_percent"]) == (2, 25)
    assert auto["mean_gap_percent"] == pytest.approx((25 - 20 + 0) / 3)
    assert "on 2 of 3 instances" in cli("compare", *two, "--best", "best.csv").out


def test_values_are_matched_by_folder_and_options(cli):
    Path("best.csv").write_text(
        "file,options,best\nsmall/a.txt,,100\nmcr/a.txt,,50\nsmall/a.txt,--recharge partial,80\n"
    )
    for file, options, gap in [
        ("data/small/a.txt", {}, 0),
        ("data/mcr/a.txt", {"time_limit": 1}, 100),
        ("small/a.txt", {"recharge": "partial"}, 25),
        ("mcr/a.txt", {"battery": 7}, 0),
    ]:
        (row,) = scores(cli, save("r", line(file, 100, **options)), "--best", "best.csv").values()
        assert row["mean_gap_percent"] == gap
    assert "disagree" in cli("compare", save("r", line("a.txt", 9)), "--best", "best.csv").err


def test_methods_are_told_apart_and_parts_are_joined(cli):
    files = [
        save("1", line("a.txt", 5, seed=0), line("a.txt", 6, seed=1)),
        save("2", line("b.txt", 5, seed=0)),
        save("3", line("a.txt", 7, seed=1)),
    ]
    counts = {label: row["instances"] for label, row in scores(cli, *files).items()}
    assert counts == {"auto seed=0": 2, "auto seed=1 (1)": 1, "auto seed=1 (3)": 1}
    assert "not all run on the same" in cli("compare", *files).err


def test_different_problems_are_not_each_other_s_best(cli):
    file = save("r", line("a.txt", 100), line("a.txt", 80, recharge="partial"))
    assert [row["mean_gap_percent"] for row in scores(cli, file).values()] == [0, 0]


def test_a_single_result_joins_a_batch(cli, two):
    result = voltour.Result(status="feasible", objective=120, instance="a", method="annealing")
    Path("one.json").write_text(json.dumps(result.to_dict(), indent=2), encoding="utf-16")
    assert scores(cli, *two, "one.json")["annealing"]["mean_gap_percent"] == 20


def test_text_stays_text(cli):
    file = save("r", line("a.txt", 1, method="=1+1|<b>\x1b[31m$x^$"))
    assert "\x1b" not in cli("compare", file, "--out", "t.md").out
    header, _, row = Path("t.md").read_text().splitlines()
    assert r"=1+1\|\<b\>" in row and row.count(" | ") == header.count(" | ")
    assert next(iter(scores(cli, file))).startswith("'=")


def test_profile(cli, two):
    methods = read_methods([Path(name) for name in two])
    assert ratios(methods, "time") == [[1, 3, math.inf], [1, math.inf, math.inf]]
    assert ratios(methods, "objective") == [[1, 1, 1], [1, 1.1, math.inf]]
    pytest.importorskip("matplotlib")
    assert cli("compare", *two, "--profile", "p.png").status == 0
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")
    odd = save("r", line("a.txt", 1, method="_$x^$"))
    assert cli("compare", odd, "--profile", "p.svg", "--measure", "objective").status == 0
    assert "_$x^$" in Path("p.svg").read_text()


def test_an_unfinished_last_line_is_left_out(cli, two):
    Path(two[0]).write_bytes(Path(two[0]).read_bytes()[:-9])
    assert "line 3: left out" in cli("compare", two[0]).err
    assert scores(cli, two[0])["auto"]["instances"] == 2


@pytest.mark.parametrize(
    ("results", "best", "message"),
    [
        ("", None, "r: the file is empty"),
        ("{\nx", None, "r, line 2: invalid JSON"),
        ('{"format": 9, "status": "optimal"}', None, "r, line 1: written in format 9"),
        ('{"a\n' + json.dumps(line("a", 1)), None, "r, line 1: not JSON"),
        (json.dumps(line("a", 1) | {"runtime": "x"}), None, "r, line 1: runtime must be"),
        (json.dumps(line("a", 1)), "x,y\n1,2", "b: found no header"),
        (json.dumps(line("a", 1)), "file,best\na,good", "b, row 2, column best: expected a number"),
        (json.dumps(line("a", 1)), "file,best\na,1,5", "b, row 2: more cells"),
        (
            json.dumps(line("a", 1)),
            "file;best\na;1,500",
            "b, row 2, column best: 1,500 is ambiguous",
        ),
    ],
)
def test_bad_input(cli, results, best, message):
    Path("r").write_text(results)
    Path("b").write_text(best or "")
    status, _, err = cli("compare", "r", *(["--best", "b"] if best else []))
    assert status == 2 and message in err


@pytest.mark.parametrize(
    "content",
    [
        "file,best\ncafé,1147.76\n".encode("utf-8-sig"),
        "Results\r\n\r\n File ; Best known \r\ncafé;1.147,76\r\nx;\r\n".encode("cp1252"),
        'BKS\tInstance\r"1,147.76"\tcafé\r'.encode("utf-16"),
    ],
)
def test_tables_as_people_save_them(tmp_path, content):
    (tmp_path / "best.csv").write_bytes(content)
    assert read_rows(tmp_path / "best.csv") == [("café", 1147.76, None, 0)]


@given(data=st.data())
@pytest.mark.parametrize(
    ("read", "sample"),
    [
        (read_rows, "file,options,best\na.txt,--recharge partial,1.5\n"),
        (lambda path: read_methods([path]), (json.dumps(line("a.txt", 1, seed=1)) + "\n") * 2),
    ],
    ids=["best", "results"],
)
@pytest.mark.filterwarnings("ignore::voltour.InputWarning")
def test_damage_gives_a_result_or_an_input_error(tmp_path_factory, read, sample, data):
    start = data.draw(st.integers(0, len(sample)))
    end = data.draw(st.integers(start, start + 12))
    patch = data.draw(st.binary(max_size=4) | st.sampled_from([b"NaN", b"[]", b'"', b"1e999"]))
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_bytes(sample[:start].encode() + patch + sample[end:].encode())
    try:
        assert read(path)
    except voltour.InputError as error:
        assert str(error).startswith(str(path))


def test_published_values(cli, data):
    files = [data / "etsptw" / folder / "n20w120s5_1.txt" for folder in ("small", "small-mcr30")]
    for recharge in ("full", "partial"):
        chosen = files if recharge == "full" else files[:1]
        cli("batch", *chosen, "--out", recharge, "--recharge", recharge)
    run = cli("compare", "full", "partial", "--best", data / "best-known.csv")
    assert "Gaps are to the best-known values" in run.out
    table = scores(cli, "full", "partial", "--best", data / "best-known.csv")
    assert [row["at_best"] for row in table.values()] == [2, 1]


def test_the_manual(cli):
    pytest.importorskip("matplotlib")
    page = (Path(__file__).resolve().parents[2] / "docs" / "batch.md").read_text(encoding="utf-8")
    examples = doctest.DocTestParser().get_doctest(page, {}, "batch.md", "batch.md", 0)
    assert doctest.DocTestRunner(verbose=False).run(examples).failed == 0
    commands = "".join(re.findall(r"^```sh\n(.*?)^```", page, re.DOTALL | re.MULTILINE))
    assert commands
    for command in commands.splitlines():
        assert cli(*shlex.split(command)[1:]).status == 0, command


def test_the_objectives_of_a_working_day_stay_apart(cli):
    def under(objective, value, **options):
        return line("a.csv", value, **options) | {"format": 2, "minimised": objective}

    first = save("a.jsonl", line("a.csv", 100), under("duration", 300), under("missed", 0))
    table = scores(cli, first, save("b.jsonl", under("missed", 2, method="balas")))
    gaps = {method: row["mean_gap_percent"] for method, row in table.items()}
    assert gaps == {
        **{f"auto objective={each}": 0 for each in ("distance", "duration", "missed")},
        "balas objective=missed": 100,
    }


def test_a_best_known_value_under_switches(cli):
    Path("best.csv").write_text(
        "file,options,best\na.csv,,90\na.csv,--no-return --charge-to 80%,50\n"
    )
    results = save("a.jsonl", line("a.csv", 55, no_return=True, charge_to="80%"))
    assert scores(cli, results, "--best", "best.csv")["auto"]["mean_gap_percent"] == 10
