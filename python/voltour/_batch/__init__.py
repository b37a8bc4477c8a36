"""Solving many instances: on this machine's cores or a Dask cluster, and into a results file."""

from voltour._batch.many import solve_many

__all__ = ["solve_many"]
