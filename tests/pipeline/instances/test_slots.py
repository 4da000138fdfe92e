import numpy as np
import pytest

from voltpath import InputError, Tasks
from voltpath_pipeline.instances.slots import slot_starts


@pytest.mark.parametrize("seed", range(30))
def test_slots_are_the_union_of_each_tasks_steps(seed):
    draws = np.random.default_rng(seed)
    earliest, step, wait = (
        draws.integers(-500, 4000, 6),
        int(draws.integers(1, 120)),
        int(draws.integers(300)),
    )
    latest, duration = earliest + draws.integers(0, 200, 6), draws.integers(0, 300, 6)
    tasks = Tasks(
        origin=[0] * 6,
        destination=draws.integers(0, 3, 6),
        earliest_s=earliest,
        latest_s=latest,
        duration_s=duration,
    )
    time_s = np.array([[0, 70, 0], [0, 0, 0], [0, -1, 0]])
    expected = {
        start
        for k, travel in enumerate(time_s[tasks.destination, 1])
        for start in range(earliest[k] + duration[k] + travel, latest[k] + duration[k] + travel + wait + 1)
        if start % step == 0 and travel >= 0
    }
    assert slot_starts(tasks, time_s, 1, step_s=step, longest_wait_s=wait).tolist() == sorted(expected)


def test_too_many_slots_are_refused():
    with pytest.raises(InputError, match="the limit is 1,000,000"):
        slot_starts(Tasks(origin=[0], earliest_s=0, latest_s=10**9), np.zeros((1, 1), int), 0)
