"""The cheapest way to give each row one column, where a column takes several rows.

This is the Hungarian method with shortest augmenting paths, as Jonker and Volgenant have it. A cost
is dear to find, so it works on lower bounds, and asks for a cost only when a path would use it.
Raising the cost of a pair that is not in use keeps the prices valid.
"""

from collections.abc import Callable

import numpy as np

from voltour._model.validate import Floats, Ints


class Matching:
    """Rows are added in order, and after each the matching is the cheapest for those so far.

    Args:
        bounds: For each row and column, no more than its cost. Infinity forbids the pair.
        cost: That of a row and a column.
        room: How many rows each column takes.

    Attributes:
        columns: That of each row, or -1.
        rivals: After a row found no place, the rows that hold every place open to it or to them.
    """

    def __init__(self, bounds: Floats, cost: Callable[[int, int], float], room: Ints) -> None:
        self._costs, self._cost, self._room = bounds.copy(), cost, room.copy()
        self._is_known = np.zeros(bounds.shape, dtype=np.bool_)
        self._prices = np.zeros(len(room))
        self.columns = np.full(len(bounds), -1)
        self.rivals: list[int] = []

    def fill(self) -> int | None:
        """The first row that finds no place, if there is one."""
        return next((row for row in range(len(self.columns)) if not self._add(row)), None)

    def _add(self, row: int) -> bool:
        while (found := self._search(row)) is not None:
            path, prices = found
            if not any([self._rises(*pair) for pair in path]):
                self._prices, (rows, columns) = prices, np.transpose(path)
                self.columns[rows] = columns
                self._room[columns[0]] -= 1
                return True
        hopes = np.flatnonzero(np.isfinite(self._costs[row])).tolist()
        if all(np.isinf(self._cost(row, column)) for column in hopes):
            self.rivals = []  # It fits nowhere, whatever the others do.
        return False

    def _search(self, row: int) -> tuple[list[tuple[int, int]], Floats] | None:
        """The pairs of a shortest path, from a column with room back to `row`, and new prices."""
        costs, prices, width = self._costs, self._prices, len(self._room)
        # By row, what the way to it adds to its own reduced costs. It is infinite until reached.
        offsets = np.full(len(costs), np.inf)
        offsets[row] = 0.0
        ways, before = costs[row] - prices, np.full(width, row)
        is_done = np.zeros(width, dtype=np.bool_)
        while np.isfinite(least := (pending := np.where(is_done, np.inf, ways)).min()):
            nearest = pending == least
            if (free := np.flatnonzero(nearest & (self._room > 0))).size:
                if not self._rises(int(before[column := int(free[0])]), column):
                    return self._path(column, before), prices + np.where(is_done, ways - least, 0)
                through = offsets + costs[:, column] - prices[column]
                ways[column], before[column] = through.min(), through.argmin()
                continue
            is_done |= nearest
            if (held := np.flatnonzero(nearest[self.columns[:row]])).size:
                offsets[held] = least - costs[held, self.columns[held]] + prices[self.columns[held]]
                through = offsets[held, None] + costs[held] - prices
                better = ((best := through.min(axis=0)) < ways) & ~is_done
                ways[better] = best[better]
                before[better] = held[through[:, better].argmin(axis=0)]
        self.rivals = np.flatnonzero(np.isfinite(offsets[:row])).tolist()
        return None

    def _path(self, column: int, before: Ints) -> list[tuple[int, int]]:
        pairs = []
        while column >= 0:
            pairs.append((int(before[column]), column))
            column = int(self.columns[before[column]])
        return pairs

    def _rises(self, row: int, column: int) -> bool:
        if self._is_known[row, column]:
            return False
        self._is_known[row, column] = True
        bound = self._costs[row, column]
        self._costs[row, column] = max(bound, self._cost(row, column))
        return bool(self._costs[row, column] > bound)
