"""What only a workbook can say: merged and hidden cells, formats, calendars and further sheets."""

import zipfile
from datetime import time

import openpyxl
import pytest
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from samples import VAN, saved, workbook
from voltour import InputError, read

pytestmark = pytest.mark.filterwarnings("ignore::voltour.InputWarning")

STOPS = [
    ["name", "type", "x", "y", "open", "close", "margin"],
    ["Depot", "depot", 0, 0, time(8), time(18)],
    ["Inn", "customer", 10, 0, time(9), time(10), 12],
    ["Mill", "customer", 20, 0],
]
CHARGERS = [["Station", "x", "y", "kW"], ["Plug", 15, 0, 50]]


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    for row in STOPS:
        book.active.append(row)
    return book


@pytest.fixture
def parse(tmp_path):
    def parse(book):
        book.save(tmp_path / "a.xlsx")
        return read(tmp_path / "a.xlsx", **VAN)

    return parse


def test_merged_cells_hold_for_each_row(book, parse):
    book.active.append(["Afternoon"])
    for cells in ("B3:B4", "E3:E4", "F3:F4", "A5:G5"):
        book.active.merge_cells(cells)
    day = parse(book)
    assert (day.windows[1:].tolist(), day.origin.warnings) == ([[540, 600]] * 2, ())


def test_a_title_merged_over_both_ends(book, parse):
    book.active["E1"] = "Time window"
    book.active.merge_cells("E1:F1")
    assert parse(book).windows[1].tolist() == [540, 600]


def test_a_huge_merged_range_costs_nothing(book, parse, tmp_path):
    parse(book)
    merge = b'</sheetData><mergeCells><mergeCell ref="G3:XFD1048576"/></mergeCells>'
    with (
        zipfile.ZipFile(tmp_path / "a.xlsx") as old,
        zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</sheetData>", merge))
    assert read(tmp_path / "b.xlsx", **VAN).origin.details["margin"] == ("", "12", "12")


def test_what_is_hidden_is_named(book, parse):
    book.active.row_dimensions[3].hidden = True
    book.active.column_dimensions.group("F", "G", hidden=True)
    day = parse(book)
    assert (day.size, day.windows[1, 1], day.origin.details) == (3, 600, {})
    assert [line.rpartition(": ")[2] for line in day.origin.warnings] == [
        "row 3",
        "'margin'",
        "'close'",
    ]


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH])
@pytest.mark.parametrize("shown", ["h:mm", "[h]:mm"])
def test_times_past_a_day(book, parse, epoch, shown):
    book.epoch = epoch
    for cell, hours in (("E3", 34), ("F3", 58), ("F2", 72)):
        book.active[cell] = hours / 24
        book.active[cell].number_format = shown
    assert (parse(book).windows[:2] / 60).tolist() == [[8, 72], [34, 58]]


def test_a_unit_in_a_format(book, parse):
    book.active["C3"].number_format = '0.0 "mi"'
    assert parse(book).coordinates[1, 0] == pytest.approx(16.09344)


def test_further_sheets(tmp_path):
    rota = [["driver", "days"], ["A", 5]]
    path = saved(tmp_path, workbook(Ladesäulen=CHARGERS, Day=STOPS, Rota=rota, Notes=[["Hi"]]))
    day = read(path, **VAN)
    assert (day.names[3], day.stations.tolist(), day.charge_time[3]) == ("Plug", [3], 1.2)
    assert day.origin.warnings == ("sheets with tables are not used: 'Rota'",)
    assert "sheets not used: 'Notes'" in day.origin.understood
    week = saved(tmp_path, workbook(Mon=STOPS, Tue=STOPS[:3], More=CHARGERS))
    assert read(week, sheet="Tue", **VAN).names == ("Depot", "Inn", "Plug")


def test_an_error_names_the_sheet_of_chargers(tmp_path):
    path = saved(tmp_path, workbook(Day=STOPS, Chargers=[*CHARGERS, ["Bad", "1o", 0, 50]]))
    with pytest.raises(InputError, match="sheet 'Chargers', row 3, column x: expected a number"):
        read(path, **VAN)
