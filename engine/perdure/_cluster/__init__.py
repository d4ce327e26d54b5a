"""Runs a plan on dask.distributed: local processes, or an existing cluster."""
