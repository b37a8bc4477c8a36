"""The flags and keywords of a working day, by the instance that they give."""

import json

import pytest

from samples import saved
from voltour import InputError, Instance, read, write
from voltour._model.instance import charging_time

pytestmark = pytest.mark.filterwarnings("ignore::voltour.InputWarning")

SHEET = """\
name,type,x,y,power_kw
Depot,depot,0,0,
Quarry,customer,200,0,
Wallbox,charger,190,0,4
Town,charger,180,0,60
Plaza,charger,170,0,150
"""
VAN = ["--battery-kwh", 60, "--kwh-per-km", 0.2, "--speed-kmh", 60]


@pytest.fixture
def sheet(tmp_path):
    return saved(tmp_path, SHEET, "day.csv")


@pytest.fixture
def loaded(cli, tmp_path):
    def load(*arguments):
        status, out, err = cli("convert", *arguments)
        assert status == 0, err
        return read(saved(tmp_path, out, "loaded.json"))

    return load


def test_flags_and_keywords_agree(loaded, sheet):
    flags = ["--max-duration", 480, "--no-return", "--max-charge-kw", 90, "--charge-to", "80%"]
    day = loaded(sheet, *VAN, *flags, "--charge-while-serving")
    assert (day.max_duration, day.max_charge_power, day.charge_limit) == (480, 1.5, 48)
    assert day.no_return is day.charge_while_serving is True
    van = {"battery_kwh": 60, "kwh_per_km": 0.2, "speed_kmh": 60, "max_charge_kw": 90}
    rules = {"max_duration": "8h", "no_return": True, "charge_while_serving": True}
    assert read(sheet, charge_to=48, **van, **rules) == day


@pytest.mark.parametrize("text", ["510", "8:30", "8h30", "8.5h", "8,5 Std.", "510 min"])
def test_a_duration_in_any_form(loaded, sheet, text):
    assert loaded(sheet, "--max-duration", text).max_duration == 510


def test_a_switch_that_is_not_given_leaves_the_file_alone(loaded, sheet, tmp_path):
    day = read(sheet, battery_kwh=60, no_return=True, charge_while_serving=True, charge_to=50)
    write(day, path := tmp_path / "day.json")
    assert loaded(path) == day
    assert loaded(path, "--reserve-kwh", 1) == day.replace(reserve=1)
    undone = loaded(path, "--return", "--no-charge-while-serving", "--charge-to", "100%")
    assert undone == read(sheet, battery_kwh=60)
    assert loaded(path, "--battery-kwh", 40, "--charge-to", "50%").charge_limit == 20


def test_a_file_without_units(loaded, etsptw_file):
    flags = ["--battery", 40, "--charge-to", "75%", "--max-charge-power", 2, "--max-duration", 9]
    day = loaded(etsptw_file, *flags, "--no-return")
    assert (day.charge_limit, day.max_charge_power, day.max_duration) == (30, 2, 9)
    assert day.no_return
    assert loaded(etsptw_file, "--charge-limit", 15) == read(etsptw_file, charge_to="75%")


@pytest.mark.parametrize(
    ("flags", "doubt"),
    [
        (["--max-duration", 8], "8 minutes; for hours, write 8h"),
        (["--charge-to", 0.8], "write 80%"),
        (["--max-charge-kw", 11000], "in watts"),
        (["--max-charge-power", 50], "this is 3000 kW"),
    ],
)
def test_a_likely_slip_is_doubted(cli, sheet, flags, doubt):
    status, _, err = cli("convert", sheet, *VAN, *flags)
    assert (status, doubt in err) == (0, True)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--no-return", "--end", "Quarry"], "--end names a last stop, but a day with no return"),
        (["--max-duration", "long"], "--max-duration takes minutes"),
        (["--max-duration", "0"], "--max-duration must be above 0"),
        (["--max-duration", "0:00"], "--max-duration must be above 0"),
        (["--max-charge-kw", 0], "--max-charge-kw must be at least"),
        (["--charge-to", 80], "above the capacity of 60; for a share, write 80%"),
        (["--charge-to", "120%"], "--charge-to must be at most 100"),
        (["--charge-to", "full"], "--charge-to takes kWh, or a share"),
        (["--charge-to", 40, "--charge-limit", 30], "says the same as --charge-limit"),
        (["--charge-curve", "48:30"], "--charge-curve ends at level 48"),
    ],
)
def test_bad_flags_for_a_sheet(cli, sheet, flags, cause):
    status, _, err = cli("info", sheet, *VAN, *flags)
    assert (status, cause in err) == (2, True), err


def test_what_a_file_rules_out(cli, sheet, etsptw_file, tmp_path):
    ended = saved(tmp_path, SHEET + "Home,end,5,0,\n", "ended.csv")
    for arguments, cause in [
        ([ended, "--no-return"], "--no-return ends the day at the last customer, but 'Home'"),
        ([sheet, "--charge-to", "80%"], "--charge-to needs the battery's capacity"),
        ([etsptw_file, "--charge-to", 15], "use --charge-limit"),
        ([etsptw_file, "--max-charge-kw", 15], "use --max-charge-power"),
        ([etsptw_file, "--max-duration", "8h"], "--max-duration must be a number"),
    ]:
        assert cause in cli("info", *arguments).err
    with pytest.raises(InputError, match="no_return must be True or False"):
        read(sheet, no_return="yes")


def minutes(instance):
    """At each charger, for the first 48 kWh and for the last 12."""
    parts = ((0, 48), (48, 12))
    return [round(charging_time(instance, n, *part), 6) for n in (2, 3, 4) for part in parts]


def test_a_curve_never_beats_the_charger(loaded, sheet, tmp_path):
    day = loaded(sheet, *VAN, "--charge-curve", "48:30,60:60")
    assert minutes(day) == [720, 180, 48, 30, 30, 30]
    assert minutes(read(sheet, battery_kwh=60, charge_curve=[(48, 30), (60, 60)])) == minutes(day)
    write(day, path := tmp_path / "day.json")
    other = loaded(path, "--battery-kwh", 70, "--charge-curve", "70:7")
    assert minutes(other) == [720, 180, 48, 12, 19.2, 4.8]


def test_a_curve_meets_a_chargers_own(loaded, tmp_path):
    own = {1: [(0, 0), (5, 5), (10, 25)]}
    day = Instance(coordinates=[(0, 0), (1, 0)], stations=[1], battery=10, charge_curves=own)
    write(day.replace(units="km-min-kwh"), path := tmp_path / "day.json")
    both = loaded(path, "--charge-curve", "8:16,10:26").charge_curves[1]
    assert both.tolist() == [[0, 0], [5, 10], [8, 22], [10, 32]]
    write(day, path)
    alone = loaded(path, "--battery", 12, "--charge-curve", "12:1").charge_curves[1]
    assert alone.tolist() == [[0, 0], [12, 1]]


def test_info_shows_the_rules(cli, sheet):
    flags = [*VAN, "--max-duration", "8:30", "--max-charge-kw", 50, "--no-return"]
    line = (
        "rules: a limit on duration (8 h 30 min), a day with no return, a limit on charging power"
    )
    assert f"{line} (50 kW)\n" in cli("info", sheet, *flags).out
    rules = json.loads(cli("info", sheet, *flags, "--json").out)["rules"]
    assert list(rules) == ["max_duration", "no_return", "max_charge_power"]
    assert "rules:" not in cli("info", sheet, *VAN).out
