"""Shortest tours for an electric vehicle with time windows and charging stops, with proofs."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from voltour import plot as plot
    from voltour._batch import solve_many
    from voltour._check import Verdict, check
    from voltour._core import __version__ as __version__
    from voltour._errors import InputError, InputWarning, VoltourError
    from voltour._explain import Explanation, Finding, explain
    from voltour._generate import generate
    from voltour._instance import Instance
    from voltour._io import read, read_result, write, write_result
    from voltour._limits import TOLERANCE
    from voltour._ordering import k_values, preorder
    from voltour._report import write_report
    from voltour._result import Result, Route, Stop
    from voltour._solve import plan_charging, solve

__all__ = [
    "TOLERANCE",
    "Explanation",
    "Finding",
    "InputError",
    "InputWarning",
    "Instance",
    "Result",
    "Route",
    "Stop",
    "Verdict",
    "VoltourError",
    "check",
    "explain",
    "generate",
    "k_values",
    "plan_charging",
    "preorder",
    "read",
    "read_result",
    "solve",
    "solve_many",
    "write",
    "write_report",
    "write_result",
]

# Each module loads when one of its names is first used, so that a command starts quickly.
_MODULES = {
    "_batch": ("solve_many",),
    "_check": ("Verdict", "check"),
    "_core": ("__version__",),
    "_errors": ("InputError", "InputWarning", "VoltourError"),
    "_explain": ("Explanation", "Finding", "explain"),
    "_generate": ("generate",),
    "_instance": ("Instance",),
    "_io": ("read", "read_result", "write", "write_result"),
    "_limits": ("TOLERANCE",),
    "_ordering": ("k_values", "preorder"),
    "_report": ("write_report",),
    "_result": ("Result", "Route", "Stop"),
    "_solve": ("plan_charging", "solve"),
}

if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> object:
        if name == "plot":
            return import_module("voltour.plot")
        for module, names in _MODULES.items():
            if name in names:
                globals()[name] = getattr(import_module(f"voltour.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module 'voltour' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
