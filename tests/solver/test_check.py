from dataclasses import replace
from itertools import permutations
from pathlib import Path

import pytest

import voltpath
from small_instances import all_paths, awkward
from voltpath import CheckError, Solution

INSTANCE = voltpath.read(Path(__file__).parent / "released/instance-1.json")
A, B, SWAP = {"task": "a"}, {"task": "b"}, {"station": "swap", "start_s": 23400}


def test_the_checker_accepts_exactly_the_enumerated_paths():
    for seed in range(150):
        instance = awkward(seed, max_tasks=3)
        steps = [{"task": name} for name in instance.tasks.ids]
        steps += [{"station": s.id, "start_s": int(start)} for s in instance.stations for start in s.slots_s]
        costs = {
            tuple(steps.index(step if "station" in step else {"task": step["task"]}) for step in path): cost
            for cost, path in all_paths(instance)
        }
        for order in (order for size in (1, 2, 3) for order in permutations(range(len(steps)), size)):
            solution = Solution(status="feasible", path=[steps[k] for k in order])
            if order in costs:
                assert voltpath.check(instance, solution) == pytest.approx(costs[order])
            else:
                with pytest.raises(CheckError):
                    voltpath.check(instance, solution)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"path": [A, B]}, "task 'b' needs 25000 m of battery"),
        ({"path": [B, A]}, "task 'a' is reached at 27000 s"),
        ({"path": [A, A]}, "visited 2 times"),
        ({"path": [SWAP, B]}, "must begin with a task"),
        ({"path": [A, SWAP | {"start_s": 1}]}, "no slot at 1 s"),
        ({"path": [{"task": "c"}]}, "no task 'c'"),
        ({"path": [A | {"start_s": 5}]}, "not at the stated 5 s"),
        ({"path": []}, "no path"),
        ({"cost": 0.0}, "stated cost"),
        ({"bound": 0.0}, "stated bound"),
        ({"bound": -1e6}, "status is optimal, but the bound"),
        ({"status": "infeasible"}, "yet the solution holds a path"),
    ],
)
def test_the_broken_rule_is_named(fields, message):
    with pytest.raises(CheckError, match=message):
        voltpath.check(INSTANCE, replace(Solution(status="optimal", path=[A, SWAP, B]), **fields))


def test_a_cost_may_be_rounded_as_the_large_amounts_that_cancel_in_it():
    costs = replace(INSTANCE.costs, vehicle=1e12)
    instance = replace(INSTANCE, costs=costs).with_prizes([1e12, 0])
    cost = voltpath.check(instance, Solution(status="feasible", path=[A]))
    voltpath.check(instance, Solution(status="feasible", path=[A], cost=cost + 2**-12))
    with pytest.raises(CheckError, match="stated cost"):
        voltpath.check(instance, Solution(status="feasible", path=[A], cost=cost + 0.01))
