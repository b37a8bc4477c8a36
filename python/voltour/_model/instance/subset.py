"""Selecting an instance's nodes, to make a smaller or a longer instance."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from voltour._model.instance import FIELDS, Instance
from voltour._model.origin import Origin
from voltour._model.validate import Ints


def node_fields(instance: Instance, nodes: Ints) -> dict[str, Any]:
    """Writable copies of the arguments that have a value for each node or each pair of `nodes`."""
    return {
        name: _selected(value, nodes, field.per)
        for name, field in FIELDS.items()
        if field.per and (value := getattr(instance, name)) is not None
    }


def _selected(value: Any, nodes: Ints, per: str) -> Any:
    if per == "link":
        place = {old: new for new, old in reversed(list(enumerate(nodes.tolist())))}
        return [[place[a], place[b]] for a, b in value.tolist() if a in place and b in place]
    if isinstance(value, np.ndarray):
        return value[np.ix_(nodes, nodes) if per == "pair" else nodes]
    if isinstance(value, Origin):
        return value.of_nodes(nodes.tolist())
    if isinstance(value, Mapping):
        return {new: value[old] for new, old in enumerate(nodes.tolist()) if old in value}
    return [value[node] for node in nodes.tolist()]
