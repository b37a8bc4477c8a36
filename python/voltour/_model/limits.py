"""The tolerance, the version of stored files, and the sizes beyond which input is refused."""

import reprlib

from voltour._model.errors import InputError

TOLERANCE = 1e-6
"""The tolerance at ordinary magnitudes, and the least miss of a rule that `check` ever allows."""
_LEAST_SHARE, _MOST_SHARE = 1e-10, 1e-7

FORMAT = 1
"""The version of stored JSON that uses nothing which a later version brought."""
NEWEST_FORMAT = 2
"""It brought the rules of a working day. An earlier release refuses it, and so ignores no rule."""

MAX_FILE_BYTES = 512 * 2**20
MAX_NODES = 2_000_000
MAX_MATRIX_NODES = 10_000
MAX_BREAKS = 10
MAX_OPEN_BREAKS = 4
"""The search tries every order of the breaks that may start at one moment."""
MAX_VEHICLES = 2**31 - 1
MAX_SHEET_BYTES = 64 * 2**20
MAX_SHEET_ROWS = 100_000
MAX_MAGNITUDE = 1e15
"""Past this, floats no longer hold every integer and sums of legs may overflow."""


def tolerance(scale: float) -> float:
    """1e-6 for scales from 10 to 1e4 and for a scale of 0, and relative to any other scale."""
    if not scale:
        return TOLERANCE
    return min(max(TOLERANCE, _LEAST_SHARE * scale), _MOST_SHARE * scale)


def require_known_format(version: object) -> None:
    """Refuse a stored file whose `format` field this release cannot read."""
    if not isinstance(version, int | float) or version is True or version < 1:
        raise InputError(f'"format" must be a number from {FORMAT} to {NEWEST_FORMAT}')
    if version > NEWEST_FORMAT:
        raise InputError(
            f"written in format {reprlib.repr(version)} by a newer voltour; this one reads "
            f"up to format {NEWEST_FORMAT}. Upgrade voltour"
        )
