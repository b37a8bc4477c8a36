"""Which keywords of a TSPLIB or VRPLIB file are used, which are remarks, and which are refused."""

import difflib
import re
from collections.abc import Collection

from voltour._files.formats.tsplib_syntax import Document
from voltour._model.origin import tell, warn

_NUMBERS = (
    *("CAPACITY", "DISTANCE", "SALESMEN", "SCALE", "SERVICE_TIME"),
    *("VEHICLES", "VEHICLES_MAX_DISTANCE", "VEHICLES_MAX_DURATION"),
    *("VEHICLES_FIXED_COST", "VEHICLES_UNIT_DISTANCE_COST"),
)
_USED = (*_NUMBERS, "NAME", "TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT")

# These describe the file or its best known tour, and change no answer.
_REMARK = re.compile(
    r"DISPLAY_DATA_TYPE|NODE_COORD_TYPE|EDGE_DATA_FORMAT|GRID_SIZE|AUTHORS?|DATE|SOURCE|COST|BKS"
    r"|(?:OPTIMAL|OPTIMUM|BEST_KNOWN|BEST)(?:_(?:VALUE|COST|SOLUTION|LENGTH))?"
)

# The keywords of LKH-3, PyVRP and the electric benchmarks whose rules this reader would lose.
_RULES = {
    r"(?:VEHICLES?_)?MAX_(?:ROUTE_)?(?:DURATION|TIME)|DURATION": "a limit on a route's duration",
    r"(?:ENERGY|BATTERY|FUEL)(?:_\w+)?|(?:NUM_)?STATIONS": "a battery and its stations",
    r"RISK_THRESHOLD": "a limit on risk",
    r"(?:VEHICLES_)?MAX_RELOADS": "reloading at the depot",
    r"(?:VEHICLES?_)?(?:FIXED|UNIT_DISTANCE|UNIT_DURATION)_COST": "the costs of vehicles",
    r"MTSP_(?:MIN|MAX)_SIZE": "a limit on the stops of a route",
    r"GROUPS|GVRP_SETS|GTSP_SETS|SETS": "groups of customers",
    r"COST_LIMIT|TMAX": "a budget for optional customers",
    r"DEMAND_DIMENSION": "several kinds of load",
    r"(?:NUM_)?DEPOTS": "depots that DEPOT_SECTION does not list",
}


def check_keywords(document: Document, read: Collection[str], depots: int) -> None:
    """`read` has the sections, and a dialect's own keywords.

    Any other section is refused, since a list of numbers is a rule or the data for one.
    """
    remarks = []
    sections = [keyword for keyword in read if keyword.endswith("_SECTION")]
    no_rule_at = {"DEMAND_DIMENSION": "1", "DEPOTS": str(depots), "NUM_DEPOTS": str(depots)}
    for keyword, entry in document.entries.items():
        rule = next((what for key, what in _RULES.items() if re.fullmatch(key, keyword)), None)
        place = f"line {entry.line}: {keyword[:60]}"
        if keyword in no_rule_at and document.word(keyword) == no_rule_at[keyword]:
            remarks.append(keyword)
        elif keyword.endswith("_SECTION"):
            if keyword not in sections:
                cause = f"{keyword[:60]} is not supported{_suggestion(keyword, sections)}"
                raise document.error(keyword, cause)
        elif keyword in _USED or keyword in read:
            if (keyword in _NUMBERS or keyword in read) and re.match(r"\S+\s+[-+.]?\d", entry.text):
                warn(f"{place} has several numbers, and only the first is used")
        elif rule:
            cause = f"{keyword[:60]} is not supported; it stands for {rule}, which would be lost"
            raise document.error(keyword, cause)
        elif _REMARK.fullmatch(keyword):
            remarks.append(keyword)
        else:
            warn(f"{place} is not a known keyword, and is not used{_suggestion(keyword, _USED)}")
    if remarks:
        tell(f"not needed: {', '.join(remarks)}")
    if document.after_end is not None:
        warn(f"line {document.after_end}: this keyword comes after EOF, and is not used")


def _suggestion(keyword: str, known: Collection[str]) -> str:
    """The ending that all sections share would make any two look alike."""
    stems = {each.removesuffix("_SECTION"): each for each in known}
    close = difflib.get_close_matches(keyword[:60].removesuffix("_SECTION"), stems, 1, 0.8)
    return f"; did you mean {stems[close[0]]}?" if close else ""
