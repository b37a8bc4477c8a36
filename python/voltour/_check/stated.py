"""How far a number that a tour states may be from the replayed one."""

import math

from voltour._model.tolerance import Tolerances

STATED = 10
"""What a tour says about itself may be off by this many tolerances."""

_SHARE, _PRINTED = 1e-9, 1e-5


def agrees(stated: float, actual: float, allowed: Tolerances, *, is_level: bool = False) -> bool:
    """For a time or a level. The tolerance comes last, since it costs a look at all nodes."""
    if math.isclose(stated, actual, rel_tol=_SHARE, abs_tol=_PRINTED):
        return True
    return abs(stated - actual) <= STATED * (allowed.energy if is_level else allowed.time)


def margin(reading: float, allowed: Tolerances) -> float:
    """The same, for the times up to this reading of the clock."""
    return max(_SHARE * reading, _PRINTED, STATED * allowed.time)
