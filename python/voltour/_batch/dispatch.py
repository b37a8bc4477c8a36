"""Feeding a pool from a stream: chunks sized by time, and bounds on all that is held."""

import sys
from collections import deque
from collections.abc import Generator, Iterable
from operator import length_hint
from typing import Any, Protocol

from voltour._batch.tasks import Done, Task
from voltour._model.instance import Instance
from voltour._model.result import Result

_CHUNKS_PER_SLOT = 2  # one running and one waiting, so that a worker is never idle
_HELD_CHUNKS_PER_SLOT = 8
_GROWTH = 4
_CHUNK_CELLS = 250_000
"""A chunk closes once its instances have this many pairs of nodes, which bounds its bytes."""


class Pool(Protocol):
    """Workers that solve chunks. They start on entry, and drop their work on exit."""

    chunk_seconds: float
    """Long enough that handing a chunk over costs little."""
    largest_chunk: int

    def slots(self) -> int:
        """How many solves run at once."""

    def submit(self, chunk: list[Task]) -> None: ...

    def collect(self) -> tuple[list[Task], Done]:
        """Wait for any chunk. Without results, its tasks are to be sent again one by one."""

    def __enter__(self) -> object: ...

    def __exit__(self, *exception: object) -> None: ...


class _Feed:
    """The tasks still to send: first those that a worker gave back, then the input's."""

    def __init__(self, items: Iterable[Any]) -> None:
        self._items = iter(items)
        self._fresh = map(Task._make, enumerate(self._items))
        self.returned: deque[Task] = deque()
        self.suspects: deque[Task] = deque()
        self.error: Exception | None = None

    def take(self, size: int, ways: int, *, fresh: bool) -> list[Task]:
        """Chunks shrink towards a known end, so that the workers finish together."""
        if self.suspects:
            return [self.suspects.popleft()]
        left = length_hint(self._items, sys.maxsize) + len(self.returned)
        size = max(1, min(size, left // ways))
        chunk: list[Task] = []
        cells = 0
        while len(chunk) < size and cells < _CHUNK_CELLS and (task := self._next(fresh)):
            chunk.append(task)
            cells += task.item.size**2 if isinstance(task.item, Instance) else 0
        return chunk

    def _next(self, fresh: bool) -> Task | None:
        if self.returned:
            return self.returned.popleft()
        if fresh and self.error is None:
            try:
                return next(self._fresh, None)
            except Exception as error:  # raised after the results of what came before it
                self.error = error
        return None


def dispatch(items: Iterable[Any], pool: Pool, *, ordered: bool) -> Generator[Result, None, None]:
    """Each item's result, with its `index`. The input is read only as fast as results are taken."""
    feed = _Feed(items)
    held: dict[int, Result] = {}  # finished, behind one that is not
    size, running, turn = 1, 0, 0

    def top_up() -> None:
        nonlocal running
        slots = pool.slots()
        fresh = len(held) < _HELD_CHUNKS_PER_SLOT * pool.largest_chunk * slots
        ways = _CHUNKS_PER_SLOT * slots
        while running < ways and (chunk := feed.take(size, ways, fresh=fresh)):
            pool.submit(chunk)
            running += 1

    with pool:
        top_up()
        while running:
            chunk, done = pool.collect()
            running -= 1
            count = len(done.results)
            (feed.returned if count else feed.suspects).extend(chunk[count:])
            fitting = int(count * pool.chunk_seconds / max(done.seconds, 1e-9))
            size = max(1, min(fitting, _GROWTH * size, pool.largest_chunk))
            for (position, _), result in zip(chunk, done.results, strict=False):
                object.__setattr__(result, "index", position)
                if ordered:
                    held[position] = result
                else:
                    yield result
            while turn in held:
                yield held.pop(turn)
                turn += 1
            top_up()
    if feed.error is not None:
        raise feed.error
