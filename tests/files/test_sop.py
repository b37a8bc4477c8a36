"""TSPLIB's sequential ordering files."""

import json
import math

import pytest

from samples import saved
from voltour import InputError, read, write

SOP = """\
NAME: five
TYPE: SOP
DIMENSION: 5
EDGE_WEIGHT_TYPE: EXPLICIT
EDGE_WEIGHT_FORMAT: FULL_MATRIX
EDGE_WEIGHT_SECTION
5
 0  1  2  3 1000000
-1  0  4 -1  5
-1  6  0  7  8
-1  9 10  0 11
-1 -1 -1 -1  0
EOF
"""


@pytest.mark.parametrize("dimension", ["\n5\n", "\n", "\n5 "])
def test_a_path_with_precedences(tmp_path, dimension):
    path = read(saved(tmp_path, SOP.replace("\n5\n", dimension)))
    assert (path.depot, path.end, path.precedences.tolist()) == (0, 4, [[3, 1]])
    assert path.distance[:2].tolist() == [[0, 1, 2, 3, 1e6], [math.inf, 0, 4, math.inf, 5]]
    write(path, tmp_path / "path.json")
    assert read(tmp_path / "path.json") == path


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (" 6 ", " ", "line 12: EDGE_WEIGHT_SECTION has 24 numbers; 5 nodes need 25"),
        (" 6 ", " -2 ", "line 10: expected a distance, or -1 for a precedence, not -2"),
        (" 2 ", " -1 ", "line 8: this -1 puts node 3 before node 1"),
        (" 8\n", " -1\n", "line 10: this -1 puts node 3 after node 5"),
        (" 9 ", " -1 ", r"line (9|11): .* circle: node [24] before node [24] before"),
        ("FULL_MATRIX", "UPPER_ROW", "line 5: TYPE SOP needs EDGE_WEIGHT_FORMAT FULL_MATRIX"),
        ("EOF", "DEPOT_SECTION\n2\n-1", "line 13: TYPE SOP starts at node 1"),
    ],
)
def test_errors_name_the_line(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(saved(tmp_path, SOP.replace(old, new)))


def test_info_counts_on_the_precedences(cli, tmp_path):
    facts = json.loads(cli("info", saved(tmp_path, SOP), "--json").out)
    assert facts["rules"] == {"precedences": "precedences (1 pair)"}
    assert [facts["orders"][at]["max_k"] for at in (0, -1)] == [3, 2]


def test_the_public_files(data):
    files = sorted((data / "sop").glob("*.sop"))
    assert files
    for file in files:
        path = read(file)
        first, second = path.precedences.T
        assert (path.end, path.origin.warnings) == (path.size - 1, ())
        assert (path.distance[second, first] == math.inf).all()
