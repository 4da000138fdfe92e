"""Solving many instances by several methods, on the local cores or on a Dask cluster."""

from voltpath_pipeline.batch.jobs import Limits, find_instances
from voltpath_pipeline.batch.run import run_batch
from voltpath_pipeline.batch.store import Store, read_rows, write_rows

__all__ = ["Limits", "Store", "find_instances", "read_rows", "run_batch", "write_rows"]
