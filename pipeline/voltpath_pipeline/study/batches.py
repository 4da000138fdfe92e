"""What the solve and compare stages share."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

from voltpath import InputError
from voltpath_pipeline.batch import Limits, Store, run_batch
from voltpath_pipeline.batch.summary import failures, summary
from voltpath_pipeline.study.workspace import Study

log = logging.getLogger("voltpath")


def run_section(
    study: Study, section: str, instances: Mapping[str, Path], methods: Sequence[str], folder: str
) -> None:
    """Run a batch under the limits of a section of the parameters."""
    limits = Limits(
        *(study.get(f"{section}.{key}", float | None) for key in ("time_limit_s", "memory_limit_mb"))
    )
    jobs, scheduler = study.get("batch.jobs", int | None), study.get("batch.scheduler", str | None)
    store = Store(study.results / folder)
    rows = run_batch(instances, methods, limits, store, processes=jobs, scheduler=scheduler)
    store.keep_only(rows)
    log.info(summary(rows, "method"))
    if failed := failures(rows):
        raise InputError(f"these runs failed, and the next run tries only them again:\n{failed}")
