"""Shortest tours for an electric vehicle with time windows and charging stops, with proofs."""

from voltour._errors import InputError, VoltourError
from voltour._instance import Instance
from voltour._limits import TOLERANCE
from voltour._result import Result, Route, Stop

__all__ = ["TOLERANCE", "InputError", "Instance", "Result", "Route", "Stop", "VoltourError"]
