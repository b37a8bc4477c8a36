"""The independent checker. It shares the instance's data with the search, and no logic."""

from voltour._check.verdict import Verdict, check

__all__ = ["Verdict", "check"]
