"""`solve_many`."""

import os
from collections.abc import Generator, Iterable, Sized
from typing import Any

from voltour import _validate as validate
from voltour._batch.dispatch import Pool, dispatch
from voltour._batch.local import LocalPool, local_share
from voltour._batch.tasks import READING, Prepare, failure
from voltour._errors import InputError
from voltour._instance import Instance
from voltour._io import read
from voltour._io.text import FilePath
from voltour._options import Nodes, Options
from voltour._result import Result


def solve_many(
    instances: Iterable[Instance | FilePath],
    *,
    workers: int | None = None,
    ordered: bool = True,
    client: Any = None,
    time_limit: float = 10.0,
    threads: int | None = None,
    seed: int = 0,
    memory_limit: float | None = None,
    work_limit: int | None = None,
    recharge: str | None = None,
    objective: str = "distance",
    method: str = "auto",
    k: int | Nodes | None = None,
    order: str | Nodes = "auto",
    max_stations_between: int | None = None,
    vehicles: int | str | None = None,
    mu: float | None = None,
    lam: float | None = None,
    alpha1: float | None = None,
    alpha2: float | None = None,
    neighbour_cutoff: float | None = None,
    max_wait: float | None = None,
    warm_start: Result | Nodes | None = None,
) -> Generator[Result, None, None]:
    """Solve instances side by side, and yield a result for each.

    The input is read as results are taken, so memory does not grow with its length. An instance
    that cannot be read or solved gives a result with the status "error" and the cause in `error`.
    Closing the generator, or Ctrl-C, stops the searches that are running.

    The options not listed here are those of `solve`, and apply to each instance.

    Args:
        instances: Any iterable of instances and paths of files.
        workers: The most solves at once. By default, and at most, the cores divided by `threads`.
        ordered: Keep the order of the input. Otherwise results come as they finish, and each
            one's `index` says which it is.
        client: A `dask.distributed.Client`, to solve on its cluster. Files are read here.
        threads: For each solve. By default one, or more when there are fewer instances than cores.
        memory_limit: Megabytes for all the searches together, in equal shares. By default, half
            of the memory available.

    Raises:
        InputError: An option is invalid.
        VoltourError: The cluster failed.
    """
    options = Options(
        time_limit=time_limit,
        threads=threads,
        seed=seed,
        memory_limit=memory_limit,
        work_limit=work_limit,
        recharge=recharge,
        objective=objective,
        method=method,
        k=k,
        order=order,
        max_stations_between=max_stations_between,
        vehicles=vehicles,
        mu=mu,
        lam=lam,
        alpha1=alpha1,
        alpha2=alpha2,
        neighbour_cutoff=neighbour_cutoff,
        max_wait=max_wait,
        warm_start=warm_start,
    )
    if isinstance(instances, str | bytes) or not isinstance(instances, Iterable):
        kind = type(instances).__name__
        raise InputError(f"expected a list or other iterable of instances or paths, not {kind}")

    def prepare(item: object) -> Instance | Result:
        if isinstance(item, Instance):
            return item
        if not isinstance(item, str | os.PathLike):
            cause = InputError(f"expected an Instance or a path, not {type(item).__name__}")
            return failure("", options, cause)
        try:
            with READING:
                return read(item)
        except Exception as error:
            return failure(os.path.basename(item), options, error)

    count = len(instances) if isinstance(instances, Sized) else None
    return dispatch(instances, pool_for(prepare, options, workers, client, count), ordered=ordered)


def pool_for(
    prepare: Prepare, options: Options, workers: int | None, client: Any, count: int | None
) -> Pool:
    if workers is not None:
        workers = validate.integer("workers", workers, low=1)
    if client is not None:
        if workers is not None:
            raise InputError("workers is for this machine; a cluster sets its own number")
        from voltour._batch.cluster import ClusterPool

        return ClusterPool(client, prepare, options)
    return LocalPool(prepare, options, local_share(workers, options, count))
