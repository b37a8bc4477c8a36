"""Shortest tours for an electric vehicle with time windows and charging stops, with proofs."""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from voltour import plot as plot
    from voltour._batch.many import solve_many as solve_many
    from voltour._check.verdict import Verdict as Verdict, check as check
    from voltour._core import __version__ as __version__
    from voltour._explain import Explanation as Explanation, Finding as Finding, explain as explain
    from voltour._files.readers import read as read, read_result as read_result
    from voltour._files.sheet.roads.shapes import with_shapes as with_shapes
    from voltour._files.writers import write as write, write_result as write_result
    from voltour._generate import generate as generate
    from voltour._model.errors import (
        InputError as InputError,
        InputWarning as InputWarning,
        VoltourError as VoltourError,
    )
    from voltour._model.instance import Instance as Instance
    from voltour._model.instance.day import Break as Break
    from voltour._model.instance.vehicles import Vehicle as Vehicle
    from voltour._model.limits import TOLERANCE as TOLERANCE
    from voltour._model.result import (
        Result as Result,
        Route as Route,
        Stop as Stop,
        TakenBreak as TakenBreak,
    )
    from voltour._report import write_report as write_report
    from voltour._solver.ordering.choose import k_values as k_values, preorder as preorder
    from voltour._solver.solve import plan_charging as plan_charging, solve as solve

# Each module loads when one of its names is first used, so that a command starts quickly.
_MODULES = {
    "_batch.many": ("solve_many",),
    "_check.verdict": ("Verdict", "check"),
    "_core": ("__version__",),
    "_explain": ("Explanation", "Finding", "explain"),
    "_files.readers": ("read", "read_result"),
    "_files.sheet.roads.shapes": ("with_shapes",),
    "_files.writers": ("write", "write_result"),
    "_generate": ("generate",),
    "_model.errors": ("InputError", "InputWarning", "VoltourError"),
    "_model.instance": ("Instance",),
    "_model.instance.day": ("Break",),
    "_model.instance.vehicles": ("Vehicle",),
    "_model.limits": ("TOLERANCE",),
    "_model.result": ("Result", "Route", "Stop", "TakenBreak"),
    "_report": ("write_report",),
    "_solver.ordering.choose": ("k_values", "preorder"),
    "_solver.solve": ("plan_charging", "solve"),
}

# Pickles of earlier releases name these modules. Each gets a stand-in that loads nothing itself.
_MOVED = "_errors _instance _io _io.readers _io.writers _ordering _ordering.choose _result _solve"


def _moved(name: str) -> object:
    if name == "FieldError":  # the one class that is not public, and that reaches users
        return import_module("voltour._model.errors").FieldError
    if name.startswith("_"):  # tools that scan `sys.modules` ask for such names
        raise AttributeError(name)
    return getattr(sys.modules[__name__], name)


for _old in _MOVED.split():
    sys.modules[f"voltour.{_old}"] = ModuleType(f"voltour.{_old}")
    vars(sys.modules[f"voltour.{_old}"])["__getattr__"] = _moved

if not TYPE_CHECKING:  # or a type checker would accept any name
    __all__ = sorted(name for names in _MODULES.values() for name in names if name[0] != "_")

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
