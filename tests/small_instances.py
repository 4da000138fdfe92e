"""Seeded small instances with every awkward feature, and their paths by plain enumeration."""

import math

import numpy as np

from voltpath import Costs, Depot, Instance, Station, Tasks, Vehicle


def awkward(seed, *, max_tasks=6, fixed=None):
    """Missing roads, no triangle inequality, zero durations, ties, slot prizes and depot hours."""
    rng = np.random.default_rng(seed)
    count, places = rng.integers(1, max_tasks + 1), rng.integers(1, 6)
    fixed = rng.random() < 0.45 if fixed is None else fixed
    instants = rng.choice([2, 6, 20, 20])
    grain = rng.choice([1, 300])
    distance = rng.choice([0, 1000, 2500, 4000, 9000, 30000], (places, places))
    time = rng.choice([0, 0, 300, 600, 1500], (places, places))
    time = time + (time > 0) * rng.integers(0, 300, time.shape) // grain * grain
    if rng.random() < 0.7:
        np.fill_diagonal(distance, 0)
        np.fill_diagonal(time, 0)
    closed = rng.random((places, places)) < rng.choice([0, 0.2])
    earliest = 600 * rng.integers(0, instants, count)
    tasks = Tasks(
        origin=rng.integers(0, places, count),
        destination=rng.integers(0, places, count),
        earliest_s=earliest,
        latest_s=earliest if fixed else earliest + rng.choice([0, 600, 3000, 20000], count),
        duration_s=rng.choice([[0], [0, 60, 600], [300, 600]][rng.choice([0, 1, 1, 2, 2])], count),
        length_m=rng.choice([0, 0, 4000, 11000], count),
        demand=rng.choice([[0, 10, 20], [7, 10, 20]][rng.integers(2)], count),
        prize=rng.choice([-200, 0, 300, 900, 7000, 7000], count) + rng.integers(2) * rng.random(count),
    )
    stations = []
    for number in range(rng.choice([0, 1, 1, 2])):
        slots = 600 * rng.permutation(instants + 2)[: rng.integers(0, 4)]
        stations.append(
            Station(
                id=f"s{number}",
                location=rng.integers(places),
                duration_s=rng.choice([0, 600, 900]),
                slots_s=slots,
                slot_prizes=rng.choice([-900, 0, 100, 800], len(slots)) * rng.integers(2),
                bays=rng.choice([None, 1, 2]),
            )
        )
    return Instance(
        name=f"awkward-{seed}",
        distance_m=np.where(closed, -1, distance),
        time_s=np.where(closed, -1, time),
        tasks=tasks,
        stations=stations,
        vehicle=Vehicle(
            range_m=rng.choice([None, 12000, 20000, 35000]), capacity=rng.choice([None, None, 30, 50])
        ),
        depot=Depot(opens_s=rng.choice([None, None, 0, 700]), closes_s=rng.choice([None, None, 9000])),
        costs=Costs(
            per_km=rng.choice([0, 4.2, 60]),
            per_wait_min=rng.choice([0, 10]) if fixed else 0,
            vehicle=rng.choice([0, 10000, -500]),
            renewal=rng.choice([0, 500]),
        ),
    )


def all_paths(instance):
    """Yield (cost, steps) for every feasible path, prizes included, with no pruning."""
    tasks, rates, depot = instance.tasks, instance.costs, instance.depot
    distance, time = instance.distance_m.tolist(), instance.time_s.tolist()
    limits = (instance.vehicle.range_m, instance.vehicle.capacity, depot.closes_s)
    reach, capacity, closes = (math.inf if limit is None else limit for limit in limits)
    columns = ("origin", "destination", "earliest_s", "latest_s", "duration_s", "length_m", "demand", "prize")
    nodes = [
        ("task", name, *(getattr(tasks, c)[k].item() for c in columns)) for k, name in enumerate(tasks.ids)
    ]
    for s in instance.stations:
        for start, prize in zip(s.slots_s.tolist(), s.slot_prizes.tolist(), strict=True):
            nodes.append(
                (
                    "station",
                    s.id,
                    s.location,
                    s.location,
                    start,
                    start,
                    s.duration_s,
                    0,
                    0,
                    prize - rates.renewal,
                )
            )

    def extend(steps, left, here, clock, used, load, cost):
        home = distance[here][depot.location]
        if steps and home >= 0 and used + home <= reach and clock + time[here][depot.location] <= closes:
            yield cost + rates.per_km * home / 1000, steps
        for k, (kind, name, origin, end, earliest, latest, duration, length, demand, prize) in enumerate(
            left
        ):
            if distance[here][origin] < 0 or (kind == "station" and (not steps or "station" in steps[-1])):
                continue
            arrival, metres = clock + time[here][origin], distance[here][origin] + length
            start = max(arrival, earliest)
            if start <= latest and used + metres <= reach and load + demand <= capacity:
                idle = start - arrival if steps else 0
                yield from extend(
                    [*steps, {kind: name, "start_s": start}],
                    left[:k] + left[k + 1 :],
                    end,
                    start + duration,
                    used + metres if kind == "task" else 0,
                    load + demand,
                    cost + rates.per_km * metres / 1000 + rates.per_wait_min * idle / 60 - prize,
                )

    opens = -math.inf if depot.opens_s is None else depot.opens_s
    yield from extend([], nodes, depot.location, opens, 0, 0, rates.vehicle)


def optimum(instance):
    """The least cost of any path, or None."""
    return min((cost for cost, _ in all_paths(instance)), default=None)
