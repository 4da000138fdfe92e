"""Improve a plan piece by piece: keep most vehicles as they are, and dive again on the others' tasks."""

import numpy as np
from scipy import sparse

from voltpath._arrays import Flags
from voltpath._fleet.approximate.diving import dive
from voltpath._fleet.approximate.proximal import Proximal
from voltpath._fleet.pairs import flows
from voltpath._fleet.problem import Columns

FREED_SHARE = (0.3, 0.9)  # of the tasks, or of MOST_TASKS if there are more
MOST_TASKS = 350
FIRST_ROUNDS = 30
DIVE_SHARE = 0.15


def _related(root: Proximal, plan: Columns, rng: np.random.Generator) -> Flags:
    """A wasteful vehicle, and others with which the fractional plan has it exchange tasks."""
    tasks = root.problem.task_count
    served = plan.matrix[:, :tasks]
    flow = flows(root.pool, root.x, tasks)
    ends = np.array(list(flow), np.int64).reshape(-1, 2).T
    links = served @ sparse.csr_array((list(flow.values()), tuple(ends)), (tasks, tasks)) @ served.T
    links = sparse.csr_array(links + links.T)
    waste = np.maximum(plan.reduced_costs(root.duals), 0) + 1e-3 * root.path_cost
    freed, closeness = np.zeros(len(plan), bool), np.full(len(plan), 0.01)
    wanted, weight = rng.uniform(*FREED_SHARE) * min(tasks, MOST_TASKS), waste
    while not freed.all() and (wanted > 0 or freed.sum() < 2):
        vehicle = rng.choice(len(plan), p=weight / weight.sum())
        freed[vehicle] = True
        wanted -= np.count_nonzero(plan.paths[vehicle] < tasks)
        closeness += links[[vehicle]].toarray()[0]
        weight = np.where(freed, 0, closeness**2 * np.sqrt(waste))
    return freed


def rebuild(root: Proximal, plan: Columns, rng: np.random.Generator) -> None:
    record, master = root.oracle.record, root.fork()
    freed = _related(root, plan, rng)
    sizes = record.sizes
    if rng.random() < 0.5 and record.floors[len(plan)] < record.target:
        sizes = (len(plan), len(plan))
    master.restrict(plan[~freed], sizes)
    master.add(plan[freed])
    master.x[-freed.sum() :] = 0.5
    master.improve(FIRST_ROUNDS)
    dive(master, DIVE_SHARE, record.deadline.left, give_up=plan.cost)
