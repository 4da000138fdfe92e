import _thread
import threading

import numpy as np
import pytest

import voltpath
from mid_instances import KINDS, mid_sized
from voltpath._search import budget
from voltpath._search.budget import Budget


@pytest.fixture
def ticking(monkeypatch):
    """A clock that advances one second whenever it is read, so that limits strike at repeatable points."""
    readings = iter(range(10**9))
    monkeypatch.setattr(budget, "work_clock", lambda: next(readings))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", ["auto", "paper-dssr"])
def test_at_a_time_limit_the_optimum_lies_between_bound_and_cost(kind, method, effort, ticking):
    stopped = 0
    for seed in range(4):
        instance = mid_sized(seed, kind)
        best = voltpath.solve(instance).cost
        for ticks in (1, 2, 3, 5, 8, 13, 21, 34, 55, 89):
            solution = voltpath.solve(instance, method=method, time_limit=ticks)
            assert solution.bound is None or solution.bound <= best + 1e-6
            assert solution.cost is None or voltpath.check(instance, solution) >= best - 1e-6
            if solution.status == "optimal":
                assert solution.cost == pytest.approx(best)
                break
            assert solution.status == "time_limit"
            stopped += solution.bound is not None or solution.cost is not None
    assert stopped


@pytest.mark.parametrize("method", ["auto", "paper", "paper-dssr"])
def test_a_memory_limit_stops_the_search(method):
    solution = voltpath.solve(mid_sized(7, "wide", 120), method=method, memory_limit_mb=2, time_limit=60)
    assert solution.status == "memory_limit"


def test_ctrl_c_ends_a_search_with_its_best_path(monkeypatch):
    instance, check_time, calls = mid_sized(7, "wide", 120), Budget.check_time, iter(range(10**9))

    def interrupting(self):
        if next(calls) == 30:
            threading.Timer(0.01, _thread.interrupt_main).start()
        check_time(self)

    voltpath.solve(instance, time_limit=0.5)  # compiles
    monkeypatch.setattr(Budget, "check_time", interrupting)
    with pytest.raises(KeyboardInterrupt) as stop:
        voltpath.solve(instance, time_limit=60)
    solution = stop.value.solution
    assert solution.status == "time_limit"
    assert -np.inf < solution.bound < voltpath.check(instance, solution)
