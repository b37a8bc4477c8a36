"""Placing windows in the shift, which runs past midnight when it starts in the evening."""

import math
from collections.abc import Iterable
from itertools import pairwise, starmap
from typing import NamedTuple, TypeAlias

from voltour._files.sheet.cells import PLAIN_TYPES, quoted
from voltour._files.sheet.clock import DAY, Moment
from voltour._files.sheet.table import Table
from voltour._files.sheet.titles import WINDOW_FIELDS
from voltour._files.sheet.windows import Ends, Written, field_of, read_ends
from voltour._model.origin import tell, warn

Window: TypeAlias = tuple[float, float]

_DAWN, _NOON, _EVENING = 7 * 60, 12 * 60, 17 * 60


class Shift(NamedTuple):
    start: float
    end: float

    @property
    def is_late(self) -> bool:
        """Whether a time before its start may mean the next day."""
        return self.start < DAY and self.start >= (_NOON if DAY < self.end < math.inf else _EVENING)

    def window(self, ends: Ends) -> Window:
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


def as_written(ends: Ends) -> Window:
    opens, closes = ends[0] or Moment(0.0), ends[1] or Moment(math.inf)
    return opens.minutes, closes.minutes or DAY  # nothing closes as the day begins


def merged(windows: Iterable[Window]) -> list[Window]:
    """By rising time, with those that overlap or touch made one."""
    kept: list[Window] = []
    for opens, closes in sorted(windows):
        if kept and opens <= kept[-1][1]:
            kept[-1] = kept[-1][0], max(kept[-1][1], closes)
        else:
            kept.append((opens, closes))
    return kept


def read_windows(table: Table, depot: int, last: int) -> list[list[Window]]:
    """Each row's windows, in the order in which it gives them."""
    firsts, alike = _distinct(table)
    by_row = read_ends(table.part(firsts))
    depot, last = alike[depot], alike[last]
    ends = [[each for _, each in own] for own in by_row]
    start, end = as_written((ends[depot][0][0], ends[last][-1][1] or ends[depot][-1][1]))
    end += DAY * _runs_past_midnight(start, end)
    shift = Shift(start, end)
    windows = [[_placed(table, shift, *each) for each in own] for own in by_row]
    several = {at: own for at, own in enumerate(windows) if len(own) > 1}

    def named(found: set[int]) -> str:
        return table.named([at for at, first in enumerate(alike) if first in found])

    if moved := {at for at, own in enumerate(ends) if windows[at] != list(map(as_written, own))}:
        say = warn if math.isinf(end) else tell
        say(f"the shift runs past midnight, so times are on the next day in {named(moved)}")
    if early := {at for at, own in several.items() if any(starmap(_lacks_pm, pairwise(own)))}:
        cause = f"a further window is taken for the early morning in {named(early)}"
        warn(f"{cause}; write 2 pm as 14:00")
    if overlapping := {at for at, own in several.items() if _overlap(own)}:
        warn(f"windows that overlap are taken for one, in {named(overlapping)}")
    return [windows[first] for first in alike]


def _distinct(table: Table) -> tuple[list[int], list[int]]:
    """The first row with each way to fill the windows' cells, and for every row which it has."""
    columns = [table.cells(field) for field in WINDOW_FIELDS if field in table.columns]
    places: dict[object, int] = {}
    firsts: list[int] = []
    alike = []
    for at, cells in enumerate(zip(*columns or [table.cells("open")], strict=True)):
        key = cells if PLAIN_TYPES.issuperset(map(type, cells)) else at
        if key not in places:
            places[key] = len(firsts)
            firsts.append(at)
        alike.append(places[key])
    return firsts, alike


def placed_shift(table: Table, day: Shift, windows: list[tuple[Written, Ends]]) -> Window:
    """A van's own hours, which may run past midnight where its depots' do not."""
    (written, ends), *others = windows
    if others:
        raise table.error(written.row, field_of(table, "open"), "a van has one stretch of hours")
    opens, closes = day.window(ends)
    if _runs_past_midnight(opens, closes):
        return opens, closes + DAY
    return _placed(table, day, written, ends)


def _runs_past_midnight(start: float, end: float) -> bool:
    """From 13:00 to 5:00 may be a slip for 17:00. From 14:00 to 2:00 cannot be."""
    return end < start and (start >= _EVENING or end + _NOON <= start)


def _placed(table: Table, shift: Shift, written: Written, ends: Ends) -> Window:
    opens, closes = shift.window(ends)
    if closes < opens:
        fields = [field_of(table, end, written.suffix) for end in ("close", "open")]
        closing, opening = (quoted(table.cell(written.row, field)) for field in fields)
        cause = f"closes at {closing}, before it opens at {opening}"
        if closing == opening:
            cause = f"{closing} closes before it opens"
        hint = "write 2 pm as 14:00, the next 2 am as 26:00"
        raise table.error(written.row, fields[0], f"{cause}; {hint}")
    return opens, closes


def _lacks_pm(first: Window, second: Window) -> bool:
    """As in "9-12, 2-5"."""
    return 0 < second[0] < min(first[0], _DAWN) and first[1] <= second[0] + _NOON


def _overlap(windows: list[Window]) -> bool:
    return any(second[0] < first[1] for first, second in pairwise(sorted(windows)))
