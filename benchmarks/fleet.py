"""How near to their bounds the fleet plans come, and how soon.

Run `python -m benchmarks.fleet`, which takes 13 minutes, or add `--quick` to stop each at its target gap.
"""

import argparse
import contextlib
import io
import math
import multiprocessing
import os
import resource
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import voltpath
from voltpath_pipeline.cli import main as command

BUS = (
    "bus {data}/county-connection-2022.zip --roads {data}/contra-costa-2021.osm.pbf "
    "--depot 38.0048,-122.0396 --range-km 120"
)
TRUCK = "truck --roads {data}/south-bay-2021.osm.pbf --area=-122.10,37.24,-121.80,37.43 --range-km 100"


@dataclass(frozen=True)
class Case:
    name: str
    build: str
    gap: float
    seconds: int


CASES = (
    Case("Weekend, 2 bays", f"{BUS} --date 2022-09-17 --bays 2", 0.01, 60),
    Case("Weekday, 4 bays", f"{BUS} --date 2022-09-13 --bays 4", 0.02, 600),
    Case("100 customers", f"{TRUCK} --customers 100 --window-min 5-20", 0.03, 120),
)


def measure(case: Case, file: str, quick: bool) -> str:
    """A row of the table. It runs in a process of its own, whose peak memory is then the case's."""
    instance, reached = voltpath.read(file), [math.inf]
    voltpath.plan_fleet(instance, time_limit=1)  # compiles
    began = time.perf_counter()

    def note(_cost: float | None, _bound: float, gap: float | None) -> None:
        if gap is not None and gap <= case.gap:
            reached.append(time.perf_counter() - began)

    fleet = voltpath.plan_fleet(instance, time_limit=case.seconds, gap=case.gap * quick, progress=note)
    took, facts, cost = time.perf_counter() - began, fleet.extra, voltpath.check(instance, fleet)
    note(cost, 0, facts["gap"])
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )
    cells = [
        case.name,
        f"{case.gap:.0%} in {case.seconds} s",
        f"{min(reached):.0f} s" if len(reached) > 1 else "missed",
        f"{'optimal' if fleet.status == 'optimal' else format(facts['gap'], '.2%')} at {took:.0f} s",
        *(f"{cents:,.0f}" for cents in (cost, fleet.bound, facts["greedy_cost"])),
        len(fleet.vehicles),
        facts.get("unlimited_range_vehicles", ""),
        facts["swaps"],
        f"{megabytes:.0f}",
    ]
    return f"| {' | '.join(map(str, cells))} |"


def build(case: Case, file: str) -> None:
    data = Path(os.environ.get("VOLTPATH_SHARED", "../shared")) / "data"
    with contextlib.redirect_stdout(io.StringIO()):
        if command([*(word.format(data=data) for word in case.build.split()), "-o", file]):
            raise RuntimeError(f"{case.name}: the instance could not be built. Check VOLTPATH_SHARED.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="stop each search at its target gap")
    quick = parser.parse_args().quick
    print(
        "| Case | Target | Met in | Gap | Cost | Bound | Greedy | Vehicles | Unlimited range | Swaps | MB |"
    )
    print("|---|---|" + "--:|" * 9)
    context = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as folder, context.Pool(1, maxtasksperchild=1) as pool:
        file = str(Path(folder) / "instance.json.gz")
        for case in CASES:
            pool.apply(build, (case, file))
            print(pool.apply(measure, (case, file, quick)), flush=True)


if __name__ == "__main__":
    main()
