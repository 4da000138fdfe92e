"""Seeded small instances in which bays and fleet sizes matter, and their best plans by plain enumeration."""

import math
from dataclasses import replace

import numpy as np

from small_instances import all_paths
from voltpath import Costs, Instance, Station, Tasks, Vehicle


def crowded(seed, *, tasks=7, slots=5):
    """Waves of long trips with swaps between, at stations whose few slots overlap."""
    rng = np.random.default_rng(seed)
    distance = rng.integers(0, 4, (3, 3)) * 1000
    earliest = 3600 * rng.integers(0, 3, tasks) + 300 * rng.integers(0, 3, tasks)
    windows = rng.choice([0, 900], tasks) * (rng.random() < 0.3)
    breaks = np.concatenate([3600 * wave + 300 * np.arange(6, 12) for wave in range(3)])
    stations = [
        Station(
            id=f"s{number}",
            location=rng.integers(3),
            duration_s=rng.choice([600, 900]),
            slots_s=rng.choice(breaks[: rng.choice([12, 18])], slots, replace=False),
            bays=rng.choice([0, 1, 1, 1, 1, 2]),
        )
        for number in range(rng.choice([1, 1, 2]))
    ]
    return Instance(
        name=f"crowded-{seed}",
        distance_m=distance,
        time_s=distance // 20,
        tasks=Tasks(
            origin=rng.integers(0, 3, tasks),
            destination=rng.integers(0, 3, tasks),
            earliest_s=earliest,
            latest_s=earliest + windows,
            duration_s=1500,
            length_m=rng.choice([5000, 9000, 12000], tasks),
        ),
        stations=stations,
        vehicle=Vehicle(range_m=rng.choice([16000, 18000, 24000])),
        costs=Costs(
            per_km=rng.choice([7, 400]),
            per_wait_min=0 if windows.any() else 10,
            vehicle=rng.choice([0, 3000, 10000]),
            renewal=500,
        ),
    )


def one_place(starts, *, stations=(), range_m=12000, **columns):
    """Trips of 5 km and 1000 s that start and end at the depot. Place 1 lies a kilometre away."""
    return Instance(
        distance_m=[[0, 1000], [1000, 0]],
        time_s=[[0, 60], [60, 0]],
        tasks=Tasks(
            earliest_s=starts,
            **{"origin": [0] * len(starts), "duration_s": 1000, "length_m": 5000, **columns},
        ),
        stations=stations,
        vehicle=Vehicle(range_m=range_m),
        costs=Costs(per_km=100, vehicle=10000, renewal=10),
    )


def interlocked():
    """One bus needs both near slots or the far one, and the other needs either near slot.

    Half of each choice fits the one bay, so only branching on slots closes the gap.
    """
    near = Station(id="near", location=0, duration_s=600, slots_s=[1000, 4400], bays=1)
    far = Station(id="far", location=1, duration_s=600, slots_s=[2700], bays=1)
    durations = [1000, 1000, 1000, 1000, 1000, 2800, 1000]
    return one_place([0, 1600, 3400, 5000, 0, 1600, 5000], duration_s=durations, stations=[near, far])


def with_bays(instance, bays):
    return replace(instance, stations=[replace(station, bays=bays) for station in instance.stations])


def _fits(instance, swaps):
    for station in instance.stations:
        starts = [start for name, start in swaps if name == station.id]
        running = (sum(start <= moment < start + station.duration_s for start in starts) for moment in starts)
        if station.bays is not None and max(running, default=0) > station.bays:
            return False
    return True


def _duties(instance):
    """For each set of tasks, the (cost, swaps) of its paths, less those that only add swaps and cost."""
    duties = {}
    for cost, steps in sorted(all_paths(instance.with_prizes(0)), key=lambda path: (path[0], len(path[1]))):
        served = frozenset(step["task"] for step in steps if "task" in step)
        swaps = frozenset((step["station"], step["start_s"]) for step in steps if "station" in step)
        if not any(other <= swaps for _, other in duties.setdefault(served, [])):
            duties[served].append((cost, swaps))
    return duties


def least_costs(instance):
    """The least cost for each number of vehicles that has a plan."""
    duties, least = _duties(instance), {}

    def partitions(left):
        if not left:
            yield []
        for served, ways in duties.items():
            if served <= left and min(left) in served:
                yield from ([ways, *rest] for rest in partitions(left - served))

    def choose(vehicles, rest, swaps, cost):
        if cost + sum(ways[0][0] for ways in rest) >= least.get(vehicles, math.inf):
            return
        if not rest:
            least[vehicles] = cost
        for price, own in rest[0] if rest else ():
            if _fits(instance, [*swaps, *own]):
                choose(vehicles, rest[1:], [*swaps, *own], cost + price)

    for partition in partitions(frozenset(instance.tasks.ids)):
        choose(len(partition), partition, [], 0.0)
    return least


def scheduled(seed, tasks, *, bays=1, window_s=0):
    """A day of trips between a few places, too large to enumerate."""
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 12000, (6, 2))
    distance = np.linalg.norm(points[:, None] - points, axis=2).astype(int)
    earliest = 60 * rng.integers(360, 1000, tasks)
    return Instance(
        name=f"scheduled-{seed}",
        distance_m=distance,
        time_s=distance // 10,
        tasks=Tasks(
            origin=rng.integers(1, 6, tasks),
            destination=rng.integers(1, 6, tasks),
            earliest_s=earliest,
            latest_s=earliest + window_s,
            duration_s=60 * rng.integers(20, 50, tasks),
            length_m=rng.integers(8000, 20000, tasks),
        ),
        stations=[
            Station(id="swap", location=0, duration_s=600, slots_s=range(24000, 66000, 300), bays=bays)
        ],
        vehicle=Vehicle(range_m=70000),
        costs=Costs(per_km=6.6, per_wait_min=0 if window_s else 10, vehicle=10000, renewal=500),
    )
