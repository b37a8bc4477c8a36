"""TSPLIB and VRPLIB files, with sequential ordering, and LKH-3's time windows and SCALE."""

from typing import Any

import numpy as np

from voltour._files.formats.numbers import Numbers
from voltour._files.formats.tsplib_keywords import check_keywords
from voltour._files.formats.tsplib_sop import read_path
from voltour._files.formats.tsplib_syntax import Document
from voltour._files.text import LineError
from voltour._model.errors import FieldError, InputError
from voltour._model.instance import Instance
from voltour._model.limits import MAX_MAGNITUDE, MAX_MATRIX_NODES, MAX_NODES, MAX_VEHICLES
from voltour._model.origin import tell, warn
from voltour._model.validate import UNLIMITED, Floats

TYPES = ("TSP", "ATSP", "TSPTW", "SOP", "VRP", "CVRP", "ACVRP", "DCVRP", "VRPTW", "CVRPTW")

EDGE_WEIGHT_TYPES = {  # the metric and the rounding that each prescribes
    "EUC_2D": ("euclidean", "nearest"),
    "EXACT_2D": ("euclidean", "nearest"),
    "CEIL_2D": ("euclidean", "up"),
    "FLOOR_2D": ("euclidean", "down"),
    "MAN_2D": ("manhattan", "nearest"),
    "MAX_2D": ("maximum", "nearest"),
    "ATT": ("att", "none"),
    "GEO": ("geo", "none"),
}

# (lower triangle?, with the diagonal?). One triangle by columns is the other by rows.
TRIANGLES = {
    "LOWER_ROW": (True, False),
    "UPPER_COL": (True, False),
    "LOWER_DIAG_ROW": (True, True),
    "UPPER_DIAG_COL": (True, True),
    "UPPER_ROW": (False, False),
    "LOWER_COL": (False, False),
    "UPPER_DIAG_ROW": (False, True),
    "LOWER_DIAG_COL": (False, True),
}

NODE_SECTIONS = {  # the instance's field, and the numbers per node
    "DISPLAY_DATA_SECTION": ("coordinates", 2),
    "NODE_COORD_SECTION": ("coordinates", 2),
    "TIME_WINDOW_SECTION": ("windows", 2),
    "SERVICE_TIME_SECTION": ("service", 1),
    "DEMAND_SECTION": ("demand", 1),
}
MATRIX = "EDGE_WEIGHT_SECTION"


def parse(text: str, name: str) -> Instance:
    document = Document(text)
    _require_supported(document)
    dimension = document["DIMENSION"]
    limit = MAX_MATRIX_NODES if MATRIX in document else MAX_NODES
    size = Numbers(dimension.text, dimension.line).count(0, "DIMENSION", 1, limit)

    # As in LKH-3, SCALE multiplies distances before rounding, and every time with them.
    kind = document.word("EDGE_WEIGHT_TYPE", "EXPLICIT" if MATRIX in document else "")
    scale = document.number("SCALE", 1000 if kind == "EXACT_2D" else 1) or 1
    if kind == "GEO" and scale != 1:
        warn(f"line {document['SCALE'].line}: SCALE is not used, since LKH-3 does not scale GEO")
        scale = 1
    fields = _distances(document, kind, size, scale)
    fields["service"] = document.number("SERVICE_TIME", 0)
    sources = {}
    for section, (field, columns) in NODE_SECTIONS.items():
        if section in document:
            table = document.node_table(section, size, columns)
            fields[field], sources[field] = table if columns > 1 else table[:, 0], section
    with np.errstate(over="ignore"):
        # ATT rounds within its formula, so it is the positions that must be scaled.
        scaled = {"windows", "service", "coordinates"} if kind == "ATT" else {"windows", "service"}
        for field in fields.keys() & scaled:
            fields[field] = fields[field] * scale

    if "NAME" in document:
        name = document["NAME"].text or name
    try:
        instance = Instance(name=name, depot=_depot(document, size), **fields)
    except FieldError as error:
        if error.field in sources and error.index:
            line = document.line_of_node(sources[error.field], error.index[0])
            raise LineError(line, str(error)) from None
        raise
    _warn_of_loose_ends(document, instance)
    return _with_fleet(document, instance, scale)


def _require_supported(document: Document) -> None:
    kind = document.word("TYPE", "TSP")
    if kind not in TYPES:
        what = "this is a tour, not an instance" if kind == "TOUR" else f"TYPE {kind} is not known"
        raise document.error("TYPE", f"{what}; the types read are {', '.join(TYPES)}")
    check_keywords(document, (*NODE_SECTIONS, MATRIX, "DEPOT_SECTION"))


def _warn_of_loose_ends(document: Document, instance: Instance) -> None:
    """Half of a rule, or two keywords for one."""
    kind = document.word("TYPE")
    if kind.endswith("TW") and "TIME_WINDOW_SECTION" not in document:
        warn(f"TYPE is {kind}, but there is no TIME_WINDOW_SECTION")
    if "CAPACITY" not in document and instance.demand.any():
        (warn if "VRP" in kind else tell)("the demands limit nothing, since there is no CAPACITY")
    if "CAPACITY" in document and not instance.demand.any():
        is_lost = "VRP" in kind and "DEMAND_SECTION" not in document
        (warn if is_lost else tell)("CAPACITY limits nothing, since no node has a demand")
    service = document.number("SERVICE_TIME", 0)
    if service and "SERVICE_TIME_SECTION" in document:
        warn("SERVICE_TIME is not used, since SERVICE_TIME_SECTION gives each node's")
    if len({document.word(each) for each in ("SALESMEN", "VEHICLES") if each in document}) > 1:
        warn("SALESMEN is not used, since VEHICLES gives another number")


def _with_fleet(document: Document, instance: Instance, scale: float) -> Instance:
    fields: dict[str, Any] = {}
    for keyword in ("SALESMEN", "VEHICLES"):
        if keyword in document:
            numbers = Numbers(document.word(keyword), document[keyword].line)
            fields["vehicles"] = numbers.count(0, keyword, 1, MAX_VEHICLES)
    if "CAPACITY" in document and instance.demand.any():
        fields["capacity"] = _limit(document, "CAPACITY", 1)
    if not fields and "VRP" in document.word("TYPE"):  # a capacity implies this by itself
        fields["vehicles"] = UNLIMITED
        tell("any number of vehicles, since the file has no VEHICLES")
    if "VEHICLES_MAX_DISTANCE" in document:
        fields["max_route_length"] = _limit(document, "VEHICLES_MAX_DISTANCE", scale)
    if "DISTANCE" in document:
        length = _limit(document, "DISTANCE", scale)
        # CVRPLIB counts service in a route's length. With no waiting, that is the route's duration.
        if instance.service[instance.customers].any() and "TIME_WINDOW_SECTION" not in document:
            fields["windows"] = instance.windows.copy()
            fields["windows"][instance.depot, 1] = length
        else:
            fields["max_route_length"] = min(length, fields.get("max_route_length", length))
    return instance.replace(**fields) if fields else instance


def _limit(document: Document, keyword: str, scale: float) -> float:
    value = scale * document.number(keyword, 0)
    if not 0 < value <= MAX_MAGNITUDE:
        cause = f"{keyword} must be above 0 and at most {MAX_MAGNITUDE:g}, not {value:g}"
        raise document.error(keyword, cause)
    return value


def _depot(document: Document, size: int) -> int:
    depots = document.node_list("DEPOT_SECTION", size) if "DEPOT_SECTION" in document else []
    if len(depots) > 1:
        raise document.error("DEPOT_SECTION", "several depots are not supported")
    return depots[0] if depots else 0


def _distances(document: Document, kind: str, size: int, scale: float) -> dict[str, Any]:
    is_path = document.word("TYPE") == "SOP"
    if is_path or kind == "EXPLICIT":
        fields = read_path(document, MATRIX, size) if is_path else {}
        matrix = fields["distance"] if is_path else _matrix(document, size)
        with np.errstate(over="ignore"):
            return fields | {"distance": matrix if scale == 1 else np.floor(matrix * scale + 0.5)}
    if not kind:
        raise InputError("EDGE_WEIGHT_TYPE is missing")
    if kind not in EDGE_WEIGHT_TYPES:
        known = ", ".join(["EXPLICIT", *EDGE_WEIGHT_TYPES])
        cause = f"EDGE_WEIGHT_TYPE {kind} is not supported; the types read are {known}"
        raise document.error("EDGE_WEIGHT_TYPE", cause)
    if MATRIX in document:
        raise document.error(MATRIX, f"{MATRIX} needs EDGE_WEIGHT_TYPE EXPLICIT, not {kind}")
    if "NODE_COORD_SECTION" not in document:
        raise InputError("NODE_COORD_SECTION is missing")
    metric, rounding = EDGE_WEIGHT_TYPES[kind]
    return {"metric": metric, "rounding": rounding, "detour": 1 if kind == "ATT" else scale}


def _matrix(document: Document, size: int) -> Floats:
    layout = document.word("EDGE_WEIGHT_FORMAT", "FULL_MATRIX")
    if layout == "FULL_MATRIX":
        count = size * size
    elif layout in TRIANGLES:
        lower, diagonal = TRIANGLES[layout]
        count = size * (size + 1 if diagonal else size - 1) // 2
    else:
        raise document.error("EDGE_WEIGHT_FORMAT", f"EDGE_WEIGHT_FORMAT {layout} is not known")
    numbers = document.numbers(MATRIX)
    if len(numbers) != count:
        cause = f"{MATRIX} has {len(numbers)} numbers; {layout} of {size} nodes needs {count}"
        raise LineError(numbers.line_of(count), cause)

    if layout == "FULL_MATRIX":
        given = np.ones((size, size), dtype=bool)
    else:
        given = np.tri(size, k=0 if diagonal else -1, dtype=bool)
        given = given if lower else given.T
    matrix = np.zeros((size, size))
    matrix[given] = numbers.values
    np.fill_diagonal(matrix, 0.0)
    wrong = ~(matrix[given] >= 0)
    if wrong.any():
        position = int(wrong.argmax())
        cause = f"a distance must be a number of at least 0, not {numbers.values[position]:g}"
        raise LineError(numbers.line_of(position), cause)
    return np.where(given, matrix, matrix.T)
