"""Solving many instances: on this machine's cores or a Dask cluster, and into a results file."""
