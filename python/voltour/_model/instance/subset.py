"""Selecting an instance's nodes, to make a smaller or a longer instance."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from voltour._model.errors import InputError
from voltour._model.instance import FIELDS, Instance
from voltour._model.origin import Origin
from voltour._model.validate import Ints


def node_fields(instance: Instance, nodes: Ints) -> dict[str, Any]:
    """Writable copies of the arguments that have a value for each node or each pair of `nodes`.

    The fleet and the further depots come with them, under the nodes' new numbers.
    """
    return _fleet(instance, nodes) | {
        name: _selected(value, nodes, field.per)
        for name, field in FIELDS.items()
        if field.per and (value := getattr(instance, name)) is not None
    }


def _places(nodes: Ints) -> dict[int, int]:
    """A node that is selected twice keeps its role at its first place."""
    return {old: new for new, old in reversed(list(enumerate(nodes.tolist())))}


def _fleet(instance: Instance, nodes: Ints) -> dict[str, Any]:
    if not (instance.fleet or instance.depots):
        return {}
    place = _places(nodes)

    def moved(node: int | None) -> int | None:
        if node is not None and node not in place:
            raise InputError(f"a part of the instance lacks node {node}, the depot of a vehicle")
        return None if node is None else place[node]

    return {
        "fleet": [it._replace(start=moved(it.start), end=moved(it.end)) for it in instance.fleet],
        "depots": [place[node] for node in instance.depots if node in place],
    }


def _selected(value: Any, nodes: Ints, per: str) -> Any:
    if per == "link":
        place = _places(nodes)
        return [[place[a], place[b]] for a, b in value.tolist() if a in place and b in place]
    if isinstance(value, np.ndarray):
        return value[np.ix_(nodes, nodes) if per == "pair" else nodes]
    if isinstance(value, Origin):
        return value.of_nodes(nodes.tolist())
    if isinstance(value, Mapping):
        return {new: value[old] for new, old in enumerate(nodes.tolist()) if old in value}
    return [value[node] for node in nodes.tolist()]
