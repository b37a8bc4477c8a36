"""Selecting an instance's nodes, to make a smaller or a longer instance."""

from typing import Any

import numpy as np

from voltour._instance import Instance
from voltour._validate import Ints


def node_fields(instance: Instance, nodes: Ints) -> dict[str, Any]:
    """Writable copies of the arguments that have a value for each node or each pair of `nodes`."""
    fields: dict[str, Any] = {}
    for field in ("coordinates", "windows", "service", "demand", "charge_time"):
        if (values := getattr(instance, field)) is not None:
            fields[field] = values[nodes]
    for field in ("distance", "time", "energy", "energy_per_load"):
        if (matrix := getattr(instance, field)) is not None:
            fields[field] = matrix[np.ix_(nodes, nodes)]
    curves, listed = instance.charge_curves, nodes.tolist()
    fields["charge_curves"] = {new: curves[old] for new, old in enumerate(listed) if old in curves}
    fields["names"] = instance.names and [instance.names[node] for node in listed]
    return fields
