"""Reading a tour from a file in any of the formats that hold one."""

from voltour._files.formats.tsplib_syntax import is_tsplib
from voltour._files.results import route_file, sol_file, tour_file
from voltour._files.text import FilePath, is_json, located, parse_json, read_text
from voltour._model.instance import Instance
from voltour._model.plan import Plan, plan_from_dict


def read_plan(path: FilePath, instance: Instance) -> Plan:
    with located(path):
        return parse_plan(read_text(path), instance)


def parse_plan(text: str, instance: Instance) -> Plan:
    if is_json(text):
        return plan_from_dict(parse_json(text), has_fleet=bool(instance.fleet))
    if sol_file.ROUTE.search(text):
        return sol_file.parse(text, instance)
    if is_tsplib(text) and not text.lstrip().upper().startswith("ROUTE"):
        return tour_file.parse(text, instance)
    return route_file.parse(text, instance)
