"""One function for each target."""

import importlib.util
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

from benchmarks.solver import baseline, command, ours
from benchmarks.solver.bench import Bench
from benchmarks.solver.instances import CHECKOUT, COPIES
from benchmarks.solver.peers.child import PEERS
from benchmarks.solver.peers.run import run_peer
from benchmarks.solver.runs import FAULTS, Answer, Run, judge, known_optima, name_of
from benchmarks.solver.sample import sample
from benchmarks.solver.table import Row, duration, peak, proved, shifted_mean, summary

import voltpath

LIMIT_S = 60
SPEED_UP = 100


def _baseline(bench: Bench, files: Iterable[Path], mine: Sequence[Run], done: list[Run]) -> None:
    """Its costs are held against Voltpath's."""
    if shutil.which("g++"):
        baseline.compile_once(bench.shared)
        optima = {run.instance: run.cost for run in mine if run.proved}
        run = partial(baseline.run, bench.shared, limit_s=bench.limit(LIMIT_S))
        jobs = (partial(run, file, optimum=optima.get(name_of(file))) for file in files)
        bench.measure(baseline.NAME, jobs, done=done)


def _speed_up(work: str, mine: Sequence[Run], theirs: Sequence[Run], least_s: float = 0) -> Row:
    """Over the instances that the baseline proves in `least_s` or more. A disagreement fails the row."""
    target = f"{SPEED_UP}× faster"
    counted = [run for run in theirs if run.proved and run.seconds >= least_s]
    if not counted:
        why = f"none of {len(theirs)} runs is proved in that time" if theirs else "missing: it needs g++"
        return Row(work, "", f"baseline: {why}", "", target, None)
    by_name = {run.instance: run for run in mine}
    paired = [by_name[run.instance] for run in counted]
    ratios = [slow.seconds / fast.seconds for slow, fast in zip(counted, paired, strict=True)]
    mean, faults = statistics.geometric_mean(ratios), [run for run in theirs if run.verdict in FAULTS]
    against = f"baseline: {summary(counted + faults)}"
    if len(theirs) > len(counted + faults):
        late = sum(run.verdict == "time_limit" for run in theirs)
        quick = proved(theirs) - len(counted)
        against += f"; of {len(theirs)} tried, {quick} took under {least_s:g} s and {late} timed out"
    met = mean >= SPEED_UP and proved(paired) == len(paired) and not faults
    result = f"{mean:,.0f}× faster (from {min(ratios):,.0f}× to {max(ratios):,.0f}×)"
    return Row(work, summary(paired), against, result, target, met)


def weekdays(bench: Bench) -> Iterator[Row]:
    files, theirs = bench.instances.weekdays()[: bench.first], list[Run]()
    mine = bench.solve(files, LIMIT_S)
    _baseline(bench, files, mine, theirs)
    yield _speed_up("The study's W instances", mine, theirs)


def tenfold(bench: Bench) -> Iterator[Row]:
    small, large = (
        bench.solve(bench.instances.multiplied_weekdays(copies)[: bench.first], LIMIT_S)
        for copies in (1, COPIES)
    )
    ratios = [slow.seconds / fast.seconds for slow, fast in zip(large, small, strict=True)]
    yield Row(
        "W with ten times the trips",
        summary(large),
        f"Voltpath on W: {summary(small)}",
        f"{statistics.geometric_mean(ratios):.1f}× the time, {max(ratios):.1f}× at worst",
        "at most 20×, under 1 GB",
        proved(small + large) == len(small + large) and max(ratios) <= 20 and peak(large) < 1024,
    )


def _spread(runs: Sequence[Run]) -> tuple[float, float, str]:
    times = [run.seconds for run in runs]
    median, worst = statistics.median(times), max(times)
    return median, worst, f"median {duration(median)}, worst {duration(worst)}"


def trucks(bench: Bench) -> Iterator[Row]:
    files, theirs = bench.instances.trucks()[: bench.first], list[Run]()
    mine = bench.solve(files, LIMIT_S)
    median, worst, result = _spread(mine)
    met = proved(mine) == len(mine) and median <= 0.1 and worst <= 5
    yield Row("The study's trucks", summary(mine), "", result, "all proved; median 0.1 s, worst 5 s", met)
    _baseline(bench, sample(files, theirs, bench.baseline_budget_s), mine, theirs)
    yield _speed_up("Those on which the baseline needs 1–60 s", mine, theirs, least_s=1)


def large_trucks(bench: Bench) -> Iterator[Row]:
    for customers, widest_min in ((200, 120), (500, 60)):
        mine = bench.solve(bench.instances.large_trucks(customers, widest_min)[: bench.first], LIMIT_S)
        work, met = f"{customers} customers, windows of 5–{widest_min} min", proved(mine) == len(mine)
        target = "all proved in 60 s and 4 GB"
        yield Row(work, summary(mine), "", _spread(mine)[2], target, met and peak(mine) <= 4096)


def _against_peers(bench: Bench, folder: str, limit_s: float, least: int) -> Iterator[Row]:
    optima, cut_s = known_optima(bench.shared / "cases", folder), bench.limit(limit_s)
    files = list(optima)[: bench.first]
    sides = {ours.NAME: bench.solve(files, limit_s, optima)}
    for peer in PEERS:
        if importlib.util.find_spec(peer.name):
            jobs = [partial(run_peer, peer, file, cut_s, optima[file]) for file in files]
            sides[peer.name] = bench.measure(peer.name, jobs, threads=peer.threads)
    means = {name: shifted_mean(runs, cut_s) for name, runs in sides.items()}
    cells = {name: summary(runs, f"shifted mean {duration(means[name])}") for name, runs in sides.items()}
    mine, mean = sides.pop(ours.NAME), means.pop(ours.NAME)
    met = proved(mine) >= least and all(run.verdict not in FAULTS for run in mine)
    met = met and all(mean < other for other in means.values())
    yield Row(
        f"{folder}, {cut_s:g} s each",
        cells[ours.NAME],
        "; ".join(f"`{peer.name}`: {cells.get(peer.name, 'missing')}" for peer in PEERS),
        "; ".join(f"shifted mean {other / mean:,.1f}× as long for `{name}`" for name, other in means.items()),
        f"{least} proved, and ahead of both",
        None if met and len(sides) < len(PEERS) else met,
    )


def whole_process(bench: Bench) -> Iterator[Row]:
    file = bench.instances.weekdays()[0]
    run, gis = bench.measure("voltpath solve", [partial(_command, file)])[0], command.gis_imports(file)
    yield Row(
        "`voltpath solve` on a W file, whole process",
        summary([run]),
        "",
        f"{duration(run.seconds)}; it imports {', '.join(gis) or 'no GIS'}",
        "1.5 s, and no GIS",
        run.proved and run.seconds <= 1.5 and not gis,
    )


def _command(file: Path) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        written = Path(folder) / "solution.json"
        words = [sys.executable, "-m", command.__name__, str(file.resolve()), str(written)]
        seconds, megabytes = map(float, subprocess.check_output(words, cwd=CHECKOUT).split())
        found = voltpath.read_solution(written)
    assert isinstance(found, voltpath.Solution)
    answer = Answer(found.status, seconds, megabytes, found.cost, found.path)
    return judge("voltpath solve", file, answer, LIMIT_S)


SECTIONS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    "weekdays": weekdays,
    "tenfold": tenfold,
    "trucks": trucks,
    "large-trucks": large_trucks,
    "spprclib": partial(_against_peers, folder="spprclib", limit_s=10, least=40),
    "solomon-r2": partial(_against_peers, folder="solomon-r2", limit_s=20, least=11),
    "process": whole_process,
}
