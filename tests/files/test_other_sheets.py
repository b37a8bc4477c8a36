"""Sheets in other languages and layouts, from the file to the driver's list."""

import shlex

import openpyxl
import pytest
from openpyxl.comments import Comment

from samples import saved
from voltour import InputError, Instance, check, read, solve
from voltour._files.sheet.columns import flag_for
from voltour._model.timetable import timetables

pytestmark = pytest.mark.filterwarnings("ignore::voltour.InputWarning")


@pytest.fixture
def parse(tmp_path):
    def parse(titles="", cells=("", "", ""), types=("customer", "customer"), **settings):
        stops = zip("DAB", ("depot", *types), (0, 3, 6), cells, strict=True)
        lines = [f"name,type,x,y,{titles}", *(f"{n},{t},{x},0,{c}" for n, t, x, c in stops)]
        return read(saved(tmp_path, "\n".join(lines), "day.csv"), speed_kmh=60, **settings)

    return parse


@pytest.mark.parametrize(
    ("title", "types", "ends_with"),
    [
        ("Poids", ("livraison", "client"), 0),
        ("delivery", ("customer", "customer"), 0),
        ("demand", ("customer", "customer"), 5),
        ("demand", ("delivery", "pickup"), 5),
    ],
)
def test_the_load_of_deliveries_counts_down(parse, title, types, ends_with):
    day = parse(title, ("", "2", "3"), types)
    entries = timetables(day, solve(day, threads=1))[0]
    assert (entries[0].load, entries[-1].load) == (5 - ends_with, ends_with)


@pytest.mark.parametrize(
    "titles",
    ["Heure d'arrivée min,Heure d'arrivée max,Durée,Kg", "Hora mínima,Hora máxima,Estancia,Kilos"],
)
def test_french_and_spanish_titles(parse, titles):
    day = parse(titles, ("7h,18h,,", "8h30,12h,10,4", "14h,16h30,5,2"))
    assert (*day.windows[1], day.service[1], day.demand[1]) == (510, 720, 10, 4)
    assert not day.origin.warnings


@pytest.mark.parametrize("window", ["9.30,11.00", "0930,1100", "570,660", "9,11"])
def test_bare_windows_under_unknown_titles_are_doubted(parse, window):
    warnings = parse("Vanaf,Tot", (",", window, window)).origin.warnings
    assert len(warnings) == 2
    assert all("the ends of windows" in each for each in warnings)


@pytest.mark.parametrize(
    "note", ["deliver before noon", "solo por la mañana", "fermé l'après-midi"]
)
def test_a_time_of_day_in_a_note_is_doubted(parse, note):
    (warning,) = parse("Notes", ("", note, "Ring twice")).origin.warnings
    assert "mentions a time in row 3" in warning


def test_references_are_not_taken_for_times(parse):
    day = parse("Order No,Floor,Flat", (",,", "10-12,2,11", "11-14,1,8"))
    assert not day.origin.warnings


@pytest.mark.parametrize("title", ["Heure d'appel", "l'$HOME", "a'b\"c"])
def test_a_suggested_flag_can_be_pasted(title):
    flag = flag_for("open", title)
    assert shlex.split(flag) == ["--column", f"open={title}"]
    assert flag.startswith('--column open="') == (title == "Heure d'appel")


@pytest.mark.parametrize(
    ("text", "unused"),
    [
        ("No,Stop,D,A,B\n1,D,0,4,7\n2,A,5,0,3\n3,B,8,4,0", "No"),
        ("km,D,A,B,Total\nD,0,4,7,11\nA,5,0,3,8\nB,8,4,0,12", "Total"),
        (",D,Z,A,B\nD,0,1,4,7\nZ,1,0,1,1\nA,5,1,0,3\nB,8,1,4,0", "Z"),
        ("D,A,B,From\n8,4,0,B\n0,4,7,D\n5,0,3,A", None),
    ],
)
def test_a_road_table_may_have_its_names_anywhere(parse, tmp_path, text, unused):
    day = parse(matrix=saved(tmp_path, text, "roads.csv"))
    assert day.distance.tolist() == [[0, 4, 7], [5, 0, 3], [8, 4, 0]]
    assert [repr(unused) in each for each in day.origin.warnings] == ([True] if unused else [])


def test_a_bad_leg_is_found_by_its_column_in_the_file(parse, tmp_path):
    text = "No,Stop,D,A,B\n1,D,0,4,7\n2,A,5,0,far\n3,B,8,4,0"
    with pytest.raises(InputError, match="row 3, column 5"):
        parse(matrix=saved(tmp_path, text, "roads.csv"))


def test_the_index_of_a_data_frame_is_read():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"Client": ["A", "D"], "type": ["stop", "depot"], "x": [1, 0], "y": 0})
    for indexed in (
        frame.set_index(["Client", "type"]),
        frame.set_index("Client").rename_axis(None),
    ):
        day = Instance.from_table(indexed, speed_kmh=60)
        assert (day.names, day.depot) == (("A", "D"), 1)


def test_a_unit_in_the_lower_header_row_and_a_comment(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Cliente", "Tipo", "Coordenadas", None, "Ventana", None, "Servicio"])
    book.active.append([None, None, "Lat", "Lon", "Desde", "Hasta", "seg"])
    book.active.append(["Base", "almacén", 40.4, -3.7, "8:00", "18:00"])
    book.active.append(["Bar", "entrega", 40.5, -3.7, "9:00", "12:00", 600])
    book.active.merge_cells("A1:A2")
    book.active.merge_cells("B1:B2")
    book.active["A4"].comment = Comment("Antes de las 10:00", "")
    book.save(tmp_path / "day.xlsx")
    day = read(tmp_path / "day.xlsx", speed_kmh=60)
    assert day.service.tolist() == [0, 10]
    assert [each.split()[0] for each in day.origin.warnings] == ["comments"]


@pytest.mark.parametrize("objective", ["distance", "makespan", "tardiness", "vehicles"])
@pytest.mark.parametrize("place", ["A", "B"])
def test_the_customer_at_the_end_is_served_last_when_that_is_free(parse, place, objective):
    day = parse("service", ("", "5", "5"), end=place)
    result = solve(day, threads=1, objective=objective)
    assert [day.names[node] for node in result.routes[0].nodes[-2:]] == [place, place]
    assert result.status == "optimal"
    assert check(day, result).valid


def test_the_customer_at_the_end_is_served_early_when_that_saves_time(parse):
    day = parse("service,open", (",", "5,", "5,1:00"), end="A")
    result = solve(day, threads=1, objective="makespan")
    assert [day.names[node] for node in result.routes[0].nodes] == list("DABA")
    assert any("'A' is listed twice" in line for line in day.origin.understood)
