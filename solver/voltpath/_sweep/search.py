"""The order of sweeps: a bound from behind, a thin sweep for a good path, then the proof."""

import numpy as np

from voltpath._arrays import Floats, Ints
from voltpath._search.budget import Budget, doubled
from voltpath._search.findings import Findings, below
from voltpath._search.nodes import UNLIMITED, Nodes
from voltpath._search.query import Query
from voltpath._sweep import kernel
from voltpath._sweep.fronts import LABEL
from voltpath._sweep.kernel import Rules, State
from voltpath._sweep.timetable import Timetable, timetables

THIN_WIDTH = 6  # labels a node, in a sweep that only looks for good paths
FIRST_ROOM = 128  # rows a front


class Sweep:
    def __init__(self, nodes: Nodes) -> None:
        self.nodes = nodes
        self.forward, self.backward = timetables(nodes)

    def run(self, query: Query, budget: Budget, findings: Findings) -> None:
        cost = np.where(query.usable, self.nodes.visit_cost - query.prize, np.inf)
        completion = self._completion(cost, budget, findings)
        if findings.proved:
            return
        barred = query.forbid[np.argsort(query.forbid[:, 1])]
        rules = Rules(
            cost,
            _ceiling(below(query.cutoff), completion),
            -1 if self.nodes.range_m == UNLIMITED else self.nodes.range_m,
            THIN_WIDTH,
            *query.required_neighbours(),
            np.searchsorted(barred[:, 1], np.arange(len(cost) + 1)),
            barred[:, 0].copy(),
        )
        state = _sweep(self.forward, rules, budget)
        path = _collect(state, query.wanted, findings)
        if state.counters[kernel.THINNED] and query.exact and not findings.proved:
            complete = rules._replace(ceiling=_ceiling(findings.target, completion), width=UNLIMITED)
            state = _sweep(self.forward, complete, budget)
            path = _collect(state, query.wanted, findings, path)
        findings.labels = int(state.counters[kernel.LABEL_COUNT])
        if not state.counters[kernel.THINNED]:
            findings.raise_bound(np.inf)
        for _ in range(query.wanted - 1):  # paths with no task in common help column generation most
            if path is None:
                break
            cost[path[path < self.nodes.task_count]] = np.inf
            path = _collect(_sweep(self.forward, rules, budget), 1, findings)

    def _completion(self, cost: Floats, budget: Budget, findings: Findings) -> Floats:
        """The cheapest way home after each node. Without range and branching it can only be cheaper."""
        count = len(cost)
        free, nothing = np.full(count, -1), np.zeros(count + 1, np.int64)
        relaxed = Rules(cost, np.full(count, np.inf), -1, UNLIMITED, free, free, nothing, nothing)
        state = _sweep(self.backward, relaxed, budget)
        findings.raise_bound(state.closing.min(initial=np.inf))
        return state.least[:count] - np.where(cost < np.inf, cost, 0)


def _ceiling(target: float, completion: Floats) -> Floats:
    """A label at its ceiling misses the target even with the cheapest completion."""
    return np.subtract(target, completion, out=np.full(len(completion), -np.inf), where=completion < np.inf)


def _new_state(table: Timetable, room: int) -> State:
    count, targets = len(table.order), len(table.metres)
    return State(
        labels=np.empty(4 * count + 2 * room, LABEL),
        span=np.empty((count, 2), np.int64),
        fronts=np.empty((targets + 2, room), LABEL),
        size=np.empty(targets + 2, np.int64),
        cursor=np.empty_like(table.metres),
        due=np.empty_like(table.metres),
        front_ceiling=np.empty(count),
        scratch=np.empty((2, count + 1), np.int64),
        least=np.empty(count + targets),
        closing=np.empty(count),
        closing_label=np.empty(count, np.int64),
        counters=np.zeros(4, np.int64),
    )


def _sweep(table: Timetable, rules: Rules, budget: Budget) -> State:
    state = _new_state(table, FIRST_ROOM)
    budget.check_memory(state.labels.nbytes + state.fronts.nbytes + 4 * state.due.nbytes)
    while True:
        budget.check_time()
        outcome = kernel.sweep(table, rules, state)
        if outcome == kernel.DONE:
            return state
        if outcome == kernel.LABELS_FULL:
            budget.check_memory(3 * state.labels.nbytes + state.fronts.nbytes)
            state = state._replace(labels=doubled(state.labels))
        elif outcome == kernel.FRONTS_FULL:
            budget.check_memory(state.labels.nbytes + 4 * state.fronts.nbytes)
            state = _new_state(table, 4 * state.fronts.shape[1])


def _collect(state: State, count: int, findings: Findings, best: Ints | None = None) -> Ints | None:
    """Record the `count` cheapest whole paths of a sweep. Returns the cheapest, or else `best`."""
    ends = np.flatnonzero(state.closing < below(findings.cutoff))
    buffer = np.empty(len(state.closing), np.int64)
    for end in ends[np.argsort(state.closing[ends], kind="stable")[:count]][::-1]:
        best = buffer[kernel.trace(state.labels, state.closing_label[end], buffer) :].copy()
        findings.add(float(state.closing[end]), best)
    return best
