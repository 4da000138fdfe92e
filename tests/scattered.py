"""Instances that keep a solver busy, for tests of limits and interruptions."""

import numpy as np

from voltpath import Costs, Instance, Tasks


def scattered(count, width_s):
    """Customers in a square, whose windows are so wide that HiGHS needs minutes for forty."""
    rng = np.random.default_rng(1)
    points = rng.uniform(0, 20_000, (count + 1, 2))
    distance = np.linalg.norm(points[:, None] - points, axis=2).astype(int)
    earliest = rng.integers(0, 20_000, count)
    tasks = Tasks(
        origin=np.arange(1, count + 1),
        earliest_s=earliest,
        latest_s=earliest + width_s,
        duration_s=600,
        prize=rng.integers(300, 600, count),
    )
    return Instance(distance_m=distance, time_s=distance // 15, tasks=tasks, costs=Costs(per_km=4))
