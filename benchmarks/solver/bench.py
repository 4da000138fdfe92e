"""Runs jobs side by side, and saves each result as it comes."""

import csv
import multiprocessing
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TextIO

from benchmarks.solver import ours
from benchmarks.solver.instances import Instances
from benchmarks.solver.runs import Run

from voltpath_pipeline.progress import progress_bar

Job = Callable[[], Run]


def pool_of(workers: int) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))


@dataclass
class Bench:
    shared: Path
    instances: Instances
    raw: TextIO
    jobs: int
    baseline_budget_s: float
    first: int | None = None  # of each set of instances, in a trial
    cap_s: float | None = None  # on every limit, in a trial
    runs: list[Run] = field(default_factory=list)

    def __post_init__(self) -> None:
        csv.writer(self.raw).writerow(Run._fields)

    def limit(self, seconds: float) -> float:
        return min(seconds, self.cap_s or seconds)

    def measure(
        self, title: str, jobs: Iterable[Job], *, threads: int = 1, done: list[Run] | None = None
    ) -> list[Run]:
        """In fresh processes, so that peak memory is these jobs' own.

        A job is drawn only when a process is free, so `jobs` may depend on the runs added to `done`.
        """
        runs, workers = [] if done is None else done, max(1, self.jobs // threads)
        waiting, running = iter(jobs), set[Future[Run]]()
        total = len(jobs) if isinstance(jobs, Sequence) else None
        with pool_of(workers) as pool, progress_bar(title, total) as bar:
            while True:
                while len(running) < workers and (job := next(waiting, None)):
                    running.add(pool.submit(job))
                if not running:
                    return runs
                finished, running = wait(running, return_when=FIRST_COMPLETED)
                for future in finished:
                    runs.append(future.result())
                    self.runs.append(runs[-1])
                    csv.writer(self.raw).writerow(runs[-1])
                    self.raw.flush()
                    bar.update()

    def solve(self, files: Sequence[Path], limit_s: float, optima: Mapping[Path, float] = {}) -> list[Run]:
        jobs = [partial(ours.run, file, self.limit(limit_s), optima.get(file)) for file in files]
        return sorted(self.measure(ours.NAME, jobs), key=lambda run: run.instance)
