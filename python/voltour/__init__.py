"""Shortest tours for an electric vehicle with time windows and charging stops, with proofs."""

from voltour._check import Verdict, check
from voltour._core import __version__ as __version__
from voltour._errors import InputError, VoltourError
from voltour._generate import generate
from voltour._instance import Instance
from voltour._io import read, read_result, write, write_result
from voltour._limits import TOLERANCE
from voltour._ordering import k_values, preorder
from voltour._result import Result, Route, Stop
from voltour._solve import plan_charging, solve

__all__ = [
    "TOLERANCE",
    "InputError",
    "Instance",
    "Result",
    "Route",
    "Stop",
    "Verdict",
    "VoltourError",
    "check",
    "generate",
    "k_values",
    "plan_charging",
    "preorder",
    "read",
    "read_result",
    "solve",
    "write",
    "write_result",
]
