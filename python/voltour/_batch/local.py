"""Workers on this machine.

They are threads. The search holds no GIL, nothing is pickled, scripts need no `__main__` guard,
and a killed batch leaves no process behind.
"""

import atexit
import threading
from queue import Empty, SimpleQueue

from voltour._batch.tasks import Done, Prepare, Share, Task, solve_chunk
from voltour._model.options import Options
from voltour._solver import machine


def local_share(workers: int | None, options: Options, count: int | None) -> Share:
    """Divide the cores and the memory. `count` is the number of instances, if it is known."""
    cores = machine.cores()
    threads = options["threads"] or 1
    slots = max(1, min(workers or cores, cores // threads, count or cores))
    # Too few instances get the spare cores, unless a work limit is to give repeatable results.
    if workers is None and options["threads"] is None and options["work_limit"] is None:
        threads = cores // slots
    return Share(threads, slots, machine.available_memory() / 2 / 2**20 / slots)


class LocalPool:
    chunk_seconds = 0.01
    largest_chunk = 64

    def __init__(self, prepare: Prepare, options: Options, share: Share) -> None:
        self._prepare, self._share = prepare, share
        self._waiting: SimpleQueue[list[Task] | None] = SimpleQueue()
        self._finished: SimpleQueue[tuple[list[Task], Done] | BaseException] = SimpleQueue()
        self._stop = threading.Event()
        self._options = share.applied(options, self._stop.is_set)
        self._threads: list[threading.Thread] = []

    def slots(self) -> int:
        return self._share.slots

    def submit(self, chunk: list[Task]) -> None:
        self._waiting.put(chunk)

    def collect(self) -> tuple[list[Task], Done]:
        while True:
            try:  # on Windows, Ctrl-C does not end a wait
                finished = self._finished.get(timeout=0.1)
            except Empty:
                continue
            if isinstance(finished, BaseException):
                raise finished
            return finished

    def __enter__(self) -> None:
        # An executor would hold up the interpreter's exit until an abandoned batch had drained.
        atexit.register(self.__exit__)
        for _ in range(self._share.slots):
            thread = threading.Thread(target=self._work, name="voltour-batch", daemon=True)
            thread.start()
            self._threads.append(thread)

    def __exit__(self, *exception: object) -> None:
        self._stop.set()
        for _ in range(self._share.slots):
            self._waiting.put(None)
        for thread in self._threads:
            if thread is not threading.current_thread():  # the garbage collector runs on any
                thread.join()
        atexit.unregister(self.__exit__)

    def _work(self) -> None:
        stopped = self._stop.is_set
        while (chunk := self._waiting.get()) and not stopped():
            instances = (self._prepare(task.item) for task in chunk)
            try:
                done = solve_chunk(instances, self._options, 2 * self.chunk_seconds, stopped)
            except BaseException as error:
                self._finished.put(error)
            else:
                self._finished.put((chunk, done))
