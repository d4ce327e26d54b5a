"""Runs a plan on dask and records it."""
