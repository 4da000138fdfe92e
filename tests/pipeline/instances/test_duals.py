import numpy as np
import pytest

from voltpath import Costs, Instance, Station, Tasks
from voltpath_pipeline.instances.duals import mean_arc_cost, with_duals


def random_instance(seed, count=8):
    draws, has_windows = np.random.default_rng(seed), seed % 2
    distance = np.where(draws.random((4, 4)) < 0.15, -1, draws.integers(0, 9000, (4, 4)))
    earliest = draws.integers(0, 9000, count)
    return Instance(
        distance_m=distance,
        time_s=distance // 10,
        costs=Costs(per_km=7, per_wait_min=0 if has_windows else 10, vehicle=10_000, renewal=500),
        tasks=Tasks(
            origin=draws.integers(0, 4, count),
            destination=draws.integers(0, 4, count),
            earliest_s=earliest,
            latest_s=earliest + has_windows * draws.integers(0, 3000, count),
            duration_s=draws.integers(0, 2, count) * 600,
            length_m=draws.integers(0, 5000, count),
        ),
        stations=[Station(id=str(k), location=k, duration_s=300, slots_s=[2000, 6000 + k]) for k in (0, 2)],
    )


def listed_arcs(instance):
    """The costs of the arcs between tasks, and of all others."""
    t, costs = instance.tasks, instance.costs
    ends, own = t.earliest_s + t.duration_s, costs.per_km * t.length_m / 1000
    tasks = list(zip(t.origin, t.destination, t.latest_s, ends, own, strict=True))
    slots = [
        (s.location, s.location, x, x + 300, costs.renewal) for s in instance.stations for x in s.slots_s
    ]
    depot = (0, 0, np.inf, -np.inf, 0)

    def arcs(tails, heads):
        for tail, head in ((a, b) for a in tails for b in heads if a is not b):
            metres, idle = instance.distance_m[tail[1], head[0]], head[2] - tail[3]
            idle -= instance.time_s[tail[1], head[0]]
            if metres >= 0 and idle >= 0:
                yield (
                    costs.per_km * metres / 1000
                    + head[4]
                    + (costs.per_wait_min * idle / 60 if idle < np.inf else 0)
                )

    others = [*arcs([depot, *slots], tasks), *arcs(tasks, [depot, *slots]), *arcs(slots, [depot])]
    return list(arcs(tasks, tasks)), others


@pytest.mark.parametrize("seed", range(20))
def test_c_is_the_mean_cost_of_the_listed_arcs(seed):
    instance = random_instance(seed)
    between_tasks, others = listed_arcs(instance)
    assert mean_arc_cost(instance, "tasks") == pytest.approx(np.mean(between_tasks))
    assert mean_arc_cost(instance, "all") == pytest.approx(np.mean(between_tasks + others))


def test_prizes_are_ten_times_whole_duals_that_fill_the_papers_span():
    instance = random_instance(1, count=2000)
    mean, priced = mean_arc_cost(instance, "tasks"), with_duals(instance, 5, arcs="tasks")
    assert set(priced.tasks.prize / 10) == {k for k in range(1000) if 0.7 * mean <= k <= 1.3 * mean}
    assert not any(station.slot_prizes.any() for station in priced.stations)
    assert priced.provenance["seeds"] == {"duals": 5}


def test_the_seed_decides_the_draw():
    one, again, other = (with_duals(random_instance(0), seed).tasks.prize.tolist() for seed in (1, 1, [1, 2]))
    assert one == again != other
