"""Workers of a Dask cluster. Files are read here, and instances travel in pickled chunks."""

import logging
import pickle
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic
from typing import Any

from voltour._batch.tasks import Done, Prepare, Share, Task, failure, solve_chunk
from voltour._model.errors import InputError, VoltourError
from voltour._model.instance import Instance
from voltour._model.options import Options
from voltour._model.result import Result
from voltour._solver import machine
from voltour._solver.native import VERSION

try:
    import distributed as _distributed
except ImportError:
    raise VoltourError(
        "a cluster needs the dask extra; install it with: pip install distributed"
    ) from None

distributed: Any = _distributed  # most of its functions have no annotations

_CONNECT_SECONDS = 10
_CHUNK_BYTES = 2**21


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client for the command line, where a failure is one message and not Dask's tracebacks."""
    log = logging.getLogger("distributed.client")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        with _client(address) as client:
            yield client
    finally:
        log.setLevel(level)


def _client(address: str) -> Any:
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None


class ClusterPool:
    """Dask itself runs a chunk again when its worker dies."""

    chunk_seconds = 0.2
    largest_chunk = 256

    def __init__(self, client: Any, prepare: Prepare, options: Options) -> None:
        if not isinstance(client, distributed.Client) or client.asynchronous:
            raise InputError("client must be a dask.distributed.Client that is not asynchronous")
        self._client, self._prepare, self._options = client, prepare, options
        self._completed = distributed.as_completed(
            loop=client.loop, with_results=True, raise_errors=False
        )
        # For each future, its chunk, its payload, and the result if it keeps killing workers.
        self._running: dict[Any, tuple[list[Task], bytes, Result]] = {}
        self._slots, self._counted = 1, -1.0

    def slots(self) -> int:
        """The cluster's threads, counted again each second as workers come and go."""
        if monotonic() > self._counted + 1:
            with _cluster_errors():
                self._slots = max(1, sum(self._client.nthreads().values()))
            self._counted = monotonic()
        return self._slots

    def submit(self, chunk: list[Task]) -> None:
        instances: list[Instance | Result] = []
        size = 0
        for task in chunk:  # what does not fit comes back unsolved, and is sent again
            instances.append(self._prepare(task.item))
            size += sum(getattr(value, "nbytes", 0) for value in vars(instances[-1]).values())
            if size > _CHUNK_BYTES:
                break
        payload = pickle.dumps((instances, self._options), pickle.HIGHEST_PROTOCOL)
        future = self._start(payload)
        first = instances[0]
        if isinstance(first, Instance):
            cause = VoltourError("every worker that tried to solve it died")
            first = failure(first.name, self._options, cause)
        self._running[future] = chunk, payload, first
        self._completed.add(future)

    def collect(self) -> tuple[list[Task], Done]:
        future, answer = next(self._completed)
        chunk, payload, fatal = self._running.pop(future)
        future.release()
        died = isinstance(answer, tuple) and isinstance(answer[1], distributed.KilledWorker)
        if (died or isinstance(answer, distributed.KilledWorker)) and len(chunk) == 1:
            answer = self._run_alone(payload)
        if isinstance(answer, bytes):
            return chunk, pickle.loads(answer)
        error = answer[1] if isinstance(answer, tuple) else answer
        if isinstance(error, distributed.KilledWorker):
            return chunk, Done([fatal] if len(chunk) == 1 else [], self.chunk_seconds)
        raise error if isinstance(error, VoltourError) else _failed(error)

    def _start(self, payload: bytes) -> Any:
        arguments = (VERSION, payload, self._slots, 2 * self.chunk_seconds)
        with _cluster_errors():
            return self._client.submit(_work, *arguments, key=f"voltour-{uuid.uuid4().hex}")

    def _run_alone(self, payload: bytes) -> Any:
        """Dask blames every task on a dead worker, so a suspect gets a run with no other."""
        with _cluster_errors():
            for other in self._running:
                other.exception()  # waits for it
            future = self._start(payload)
            return future.exception() or future.result()

    def __enter__(self) -> None:
        pass

    def __exit__(self, *exception: object) -> None:
        self._completed.clear()
        for future in self._running:
            future.release()


@contextmanager
def _cluster_errors() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise _failed(error) from error


def _failed(error: object) -> VoltourError:
    cause = " ".join(str(error).split())
    return VoltourError(f"the Dask cluster failed: {type(error).__name__}: {cause}")


def _work(version: str, payload: bytes, slots: int, patience: float) -> bytes:
    """Runs on a worker."""
    if version != VERSION:
        raise VoltourError(f"a Dask worker has voltour {VERSION}, and the client {version}")
    worker = distributed.get_worker()
    key = worker.get_current_task()

    def abandoned() -> bool:
        """Dask cannot stop a running task, and only marks it."""
        task = worker.state.tasks.get(key)
        return task is None or task.state == "cancelled" or worker.status.name == "closing"

    memory = machine.available_memory() / max(machine.cores(), worker.state.nthreads)
    if limit := worker.memory_manager.memory_limit:
        memory = min(memory, limit / worker.state.nthreads)
    instances, options = pickle.loads(payload)
    share = Share(options["threads"] or 1, slots, memory / 2 / 2**20)
    done = solve_chunk(instances, share.applied(options, abandoned), patience, abandoned)
    if done.results[-1].stop_reason == "interrupted":
        raise distributed.Reschedule  # should anyone still want the chunk
    return pickle.dumps(done, pickle.HIGHEST_PROTOCOL)
