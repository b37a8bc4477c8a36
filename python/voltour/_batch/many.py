"""`solve_many`."""

import os
from collections.abc import Generator, Iterable, Sized
from typing import Any, Unpack

from voltour._batch.dispatch import Pool, dispatch
from voltour._batch.local import LocalPool, local_share
from voltour._batch.tasks import READING, Prepare, failure
from voltour._files.readers import read
from voltour._files.text import FilePath
from voltour._model import validate
from voltour._model.errors import InputError
from voltour._model.field import showing
from voltour._model.instance import Instance
from voltour._model.options import OPTIONS, Keywords, Options, checked_options
from voltour._model.result import Result


@showing(OPTIONS)
def solve_many(
    instances: Iterable[Instance | FilePath],
    *,
    workers: int | None = None,
    ordered: bool = True,
    client: Any = None,
    **keywords: Unpack[Keywords],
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
    options = checked_options(keywords, caller="solve_many")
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
