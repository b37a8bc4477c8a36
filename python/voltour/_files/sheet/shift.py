"""Placing windows in the shift, which runs past midnight when it starts in the evening."""

import math
from typing import NamedTuple

from voltour._files.sheet.cells import quoted
from voltour._files.sheet.clock import DAY, Moment
from voltour._files.sheet.table import Table
from voltour._files.sheet.windows import Ends, field_of, read_ends
from voltour._model.origin import tell, warn

_NOON, _EVENING = 12 * 60, 17 * 60


class Shift(NamedTuple):
    start: float
    end: float

    @property
    def is_late(self) -> bool:
        """Whether a time before its start may mean the next day."""
        return self.start < DAY and self.start >= (_NOON if DAY < self.end < math.inf else _EVENING)

    def window(self, ends: Ends) -> tuple[float, float]:
        """A time with a date stays where it is. The closing may come out before the opening."""
        opens, closes = as_written(ends)
        if not self.is_late or any(each and each.day for each in ends):
            return opens, closes
        if closes < opens:
            closes += DAY
        if self.end <= DAY:
            return opens, closes
        if ends[0] and opens == 0 and DAY - 1 <= closes <= DAY:  # open around the clock
            return 0.0, math.inf
        if closes < self.start:
            return opens + DAY * bool(ends[0]), closes + DAY
        last = self.start + DAY / 2 if math.isinf(self.end) else self.end
        if ends[0] and not ends[1] and opens < self.start and opens + DAY <= last:
            return opens + DAY, closes
        return opens, closes


def as_written(ends: Ends) -> tuple[float, float]:
    opens, closes = ends[0] or Moment(0.0), ends[1] or Moment(math.inf)
    return opens.minutes, closes.minutes or DAY  # nothing closes as the day begins


def read_windows(table: Table, depot: int, last: int) -> list[tuple[float, float]]:
    ends = read_ends(table)
    start, end = as_written((ends[depot][0], ends[last][1] or ends[depot][1]))
    # From 13:00 to 5:00 may be a slip for 17:00. From 14:00 to 2:00 cannot be.
    if end < start and (start >= _EVENING or end + _NOON <= start):
        end += DAY
    shift = Shift(start, end)
    windows = [shift.window(each) for each in ends]
    for row, (opens, closes) in zip(table.rows, windows, strict=True):
        if closes < opens:
            fields = field_of(table, "close"), field_of(table, "open")
            closing, opening = (quoted(table.cell(row, field)) for field in fields)
            cause = f"closes at {closing}, before it opens at {opening}"
            if closing == opening:
                cause = f"{closing} closes before it opens"
            hint = "write 2 pm as 14:00, the next 2 am as 26:00"
            raise table.error(row, fields[0], f"{cause}; {hint}")
    if moved := [node for node, each in enumerate(ends) if windows[node] != as_written(each)]:
        say = warn if math.isinf(end) else tell
        say(f"the shift runs past midnight, so times are on the next day in {table.named(moved)}")
    return windows
