"""The paper's algorithm in C++, run in place from the shared folder."""

import os
import runpy
import subprocess
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil
from benchmarks.solver.memory import peak_mb
from benchmarks.solver.runs import Answer, Run, judge

NAME = "baseline"
READING_S = 3  # its timeout covers reading the arcs, which its own clock leaves out
_PROGRAM = "paper_lc"


@contextmanager
def _watching() -> Iterator[list[float]]:
    """Samples of the C++ program's peak memory, without the Python that writes its arcs."""
    peaks, done = [0.0], threading.Event()

    def watch() -> None:
        pids: list[int] = []
        while not done.wait(0.01 if pids else 0.05):
            with suppress(psutil.Error):
                pids = pids or [
                    child.pid
                    for child in psutil.Process(os.getpid()).children()
                    if child.name().startswith(_PROGRAM)
                ]
            peaks.extend(map(peak_mb, pids))

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield peaks
    finally:
        done.set()
        watcher.join()


def _reference(shared: Path) -> dict[str, Any]:
    return runpy.run_path(str(shared / "reference/reference.py"))  # unlike an import, it writes no cache


def compile_once(shared: Path) -> None:
    """Left to their first runs, two jobs would write the same program."""
    _reference(shared)["_baseline"]()


def run(shared: Path, file: Path, limit_s: float, optimum: float | None = None) -> Run:
    reference = _reference(shared)
    with _watching() as peaks:
        try:
            found = reference["solve"](reference["load"](file), limit_s + READING_S)
        except subprocess.CalledProcessError as error:
            note = f"its process ended with code {error.returncode}"
            return judge(NAME, file, Answer("failed", limit_s, max(peaks), note=note), limit_s)
    seconds = found.get("solve_s", limit_s)
    answer = Answer(found["status"], seconds, max(peaks), found.get("cost"), found.get("path", []))
    return judge(NAME, file, answer, limit_s, optimum)
