"""A Markdown table of `voltpath.solve` against the paper's algorithm in C++, PathWyse and cspy.

It takes about 20 minutes on two cores. docs/benchmarks.md gives the method.
"""

import argparse
import math
import os
import platform
import re
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from benchmarks.solver import ours
from benchmarks.solver.bench import Bench, pool_of
from benchmarks.solver.instances import CHECKOUT, Instances
from benchmarks.solver.peers.child import PEERS
from benchmarks.solver.runs import FAULTS, known_optima
from benchmarks.solver.sections import SECTIONS
from benchmarks.solver.table import HEADER, SHIFT_S

from voltpath import InputError

BASELINE_BUDGET_S = 480


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.solver", description=__doc__)
    add = parser.add_argument
    add("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(SECTIONS)} (default: all)")
    add(
        "--instances",
        type=Path,
        metavar="FOLDER",
        help="the study's bus/ and truck/, if not in data/instances",
    )
    add("--all-trucks", action="store_true", help="run the baseline on every truck instance, for hours")
    add("--jobs", type=int, default=min(2, os.cpu_count() or 1), metavar="N", help="at once (%(default)s)")
    add(
        "--raw", type=Path, metavar="CSV", help="where each run is saved (default: a new file in build/bench)"
    )
    add("--first", type=int, metavar="N", help="a trial: only the first N instances of each set")
    add("--limit", type=float, metavar="SECONDS", help="a trial: no time limit above this")
    args = parser.parse_args()
    for name in set(args.sections) - set(SECTIONS):
        parser.error(f"there is no section {name!r}. Choose from {', '.join(SECTIONS)}.")
    if any(value is not None and not value > 0 for value in (args.jobs, args.first, args.limit)):
        parser.error("--jobs, --first and --limit must be above zero.")
    args.raw = args.raw or CHECKOUT / time.strftime("build/bench/solver-%Y%m%d-%H%M%S.csv")
    return args


def _machine() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, IndexError):
        processor = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[0]
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}"


def _print_rows(bench: Bench, names: list[str]) -> None:
    print(f"{_machine()}. Single-threaded jobs run {bench.jobs} at once; `routepricer` counts as two.")
    print(
        f"Times are geometric means, shifted by {SHIFT_S:g} s where it says so. Memory is a process's peak."
    )
    if bench.first or bench.cap_s:
        print("**This is a trial, with fewer instances or shorter limits than the targets mean.**")
    print(f"\n{HEADER}", flush=True)
    for name in names:
        for row in SECTIONS[name](bench):
            print(row, flush=True)
    print()
    for run in bench.runs:
        if run.verdict in FAULTS:
            print(f"- `{run.solver}` on {run.instance}, {run.verdict}: {run.note}.")


def main() -> int:
    """1 if an answer of Voltpath's or the baseline's is at fault. A missed target is no error."""
    args, began = _arguments(), time.perf_counter()
    shared = Path(os.environ.get("VOLTPATH_SHARED", "../shared")).resolve()
    if not (shared / "cases/expected.csv").is_file():
        raise InputError(f"{shared} has no cases/expected.csv. Set VOLTPATH_SHARED to the benchmark's data.")
    kinds = ("bus", "truck", "spprclib", "solomon-r2")
    with pool_of(1) as pool:
        pool.submit(ours.compile_for, [min(known_optima(shared / "cases", kind)) for kind in kinds]).result()
    args.raw.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch, args.raw.open("w", newline="") as raw:
        print(f"Saving each run in {args.raw}.", file=sys.stderr)
        instances = Instances(shared, args.instances, Path(scratch))
        budget_s = math.inf if args.all_trucks else BASELINE_BUDGET_S
        bench = Bench(shared, instances, raw, args.jobs, budget_s, args.first, args.limit)
        _print_rows(bench, args.sections or list(SECTIONS))
    print(f"Done in {(time.perf_counter() - began) / 60:.1f} min.", file=sys.stderr)
    return any(
        run.verdict in FAULTS and run.solver not in {peer.name for peer in PEERS} for run in bench.runs
    )


if __name__ == "__main__":
    try:
        raise SystemExit(main())
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        raise SystemExit(2) from None
    except KeyboardInterrupt:
        raise SystemExit(130) from None
