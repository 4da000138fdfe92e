"""The sweep. Idle cost is linear in time, so labels that wait at one place can share a front.

A front's row costs `label + empty run - idle rate * arrival`. Adding `idle rate * start` gives the true
cost at any later departure from that place.
"""

from typing import NamedTuple

import numpy as np

from voltpath._arrays import Floats, Ints
from voltpath._jit import lean_kernel, routine
from voltpath._sweep.fronts import FULL, UNCHANGED, Rows, last_within, merge
from voltpath._sweep.timetable import Timetable

WORK_PER_CALL = 3_000_000  # rows and places touched between two returns to Python
NEVER = 2**61

DONE, PAUSED, LABELS_FULL, FRONTS_FULL = range(4)
POSITION, LABEL_COUNT, THINNED, WORK, RELEASED = range(5)  # the places in `State.counters`


class Rules(NamedTuple):
    """What one sweep is asked. Arrays are over nodes."""

    cost: Floats  # of the visit, less its prize; infinite for a node left out
    ceiling: Floats  # a label that costs this much or more cannot become a wanted path
    range_m: int  # negative for no limit
    width: int  # most labels kept at a node
    before: Ints  # the required predecessor, or -1
    after: Ints  # the required successor, or -1
    first_barred: Ints  # (nodes + 1,) offsets into `barred`
    barred: Ints  # the tasks that may not precede each node


class State(NamedTuple):
    labels: Rows
    span: Ints  # (nodes, 2): each node's labels
    fronts: Rows  # one for each target, one for each source, a private one and a spare
    size: Ints  # of each front
    released: Ints  # laid out as `leaving`: the nodes that have set off
    last_released: Ints  # where each source's list ends
    cursor: Ints  # (targets, sources): the next released node to merge
    due: Ints  # (targets, sources): when that node's vehicle would arrive
    soonest: Ints  # each target's least `due`
    front_ceiling: Floats  # a front's row that costs this much serves neither this node nor a later one
    scratch: Ints  # (2, nodes + 1)
    least: Floats  # each node's cheapest label
    closing: Floats  # the cheapest whole path that ends with each node
    closing_label: Ints
    counters: Ints


@routine
def _begin(table: Timetable, rules: Rules, state: State) -> None:
    latest = state.least  # borrowed: it has a place for every target
    for target in range(table.metres.shape[0]):
        latest[target], state.soonest[target] = -np.inf, NEVER
        for source in range(table.metres.shape[1]):
            state.cursor[target, source] = state.last_released[source] = table.first_leaving[source]
            state.due[target, source] = NEVER
    for position in range(len(table.order) - 1, -1, -1):
        node = table.order[position]
        if rules.cost[node] < np.inf:
            own = rules.ceiling[node] - rules.cost[node] - table.per_idle_second * table.start[node]
            latest[table.target[node]] = max(latest[table.target[node]], own)
        state.front_ceiling[node] = latest[table.target[node]]
        state.span[node, 0] = state.span[node, 1] = 0
        state.scratch[0, node] = -1


@routine
def _run_cost(table: Timetable, tail: int, target: int) -> float:
    source = table.source[tail]
    arrival = table.end[tail] + table.seconds[target, source]
    return float(table.per_metre * table.metres[target, source] - table.per_idle_second * arrival)


@routine
def _arrive(
    table: Timetable, rules: Rules, state: State, front: int, head: int, span: tuple[int, int]
) -> bool:
    """Drive the labels of one node to the start of `head`, and merge them into a front."""
    labels = state.labels
    (first, stop), target = span, table.target[head]
    tail = labels[first]["node"]
    cost = _run_cost(table, tail, target)
    while first < stop and labels[first]["cost"] + cost >= state.front_ceiling[head]:
        first += 1
    metres = table.metres[target, table.source[tail]] if rules.range_m >= 0 else 0
    while first < stop and labels[stop - 1]["metres"] + metres > rules.range_m >= 0:
        stop -= 1
    if first < stop:
        state.counters[WORK] += state.size[front] + stop - first
        size = merge(
            state.fronts[front], state.size[front], state.fronts[-1], labels, (first, stop), (metres, cost)
        )
        if size == FULL:
            return False
        if size != UNCHANGED:
            state.size[front] = size
    return True


@routine
def _release(table: Timetable, rules: Rules, state: State, head: int) -> bool:
    """Let the nodes that end before `head` starts set off from their places.

    A node is held back if earlier ones at its place dominate all its labels: they can wait in its stead.
    """
    while state.counters[RELEASED] < len(table.order):
        tail = table.by_end[state.counters[RELEASED]]
        if table.end[tail] > table.start[head] or table.rank[tail] >= table.rank[head]:
            break
        state.counters[RELEASED] += 1
        span, source = (state.span[tail, 0], state.span[tail, 1]), table.source[tail]
        if span[0] == span[1] or rules.after[tail] >= 0:
            continue
        front, run = table.metres.shape[0] + source, (0, -table.per_idle_second * table.end[tail])
        size = merge(state.fronts[front], state.size[front], state.fronts[-1], state.labels, span, run)
        if size == FULL:
            return False
        if size != UNCHANGED:
            state.size[front], state.released[state.last_released[source]] = size, tail
            state.last_released[source] += 1
            for target in range(table.metres.shape[0]):
                arrival = table.end[tail] + table.seconds[target, source]
                state.due[target, source] = min(state.due[target, source], arrival)
                state.soonest[target] = min(state.soonest[target], arrival)
    return True


@routine
def _gather(table: Timetable, rules: Rules, state: State, head: int) -> bool:
    """Bring the shared front of the node's place up to the node's start."""
    target, start, soonest = table.target[head], table.start[head], NEVER
    if state.soonest[target] > start:
        return True
    for source in range(table.metres.shape[1]):
        due = state.due[target, source]
        while due <= start:
            cursor = state.cursor[target, source]
            tail = state.released[cursor]
            if not _arrive(table, rules, state, target, head, (state.span[tail, 0], state.span[tail, 1])):
                return False
            due = NEVER
            if cursor + 1 < state.last_released[source]:
                due = table.end[state.released[cursor + 1]] + table.seconds[target, source]
            state.cursor[target, source], state.due[target, source] = cursor + 1, due
        soonest = min(soonest, due)
    state.soonest[target] = soonest
    return True


@routine
def _reaches(table: Timetable, tail: int, head: int) -> bool:
    seconds = table.seconds[table.target[head], table.source[tail]]
    return bool(table.rank[tail] < table.rank[head] and table.end[tail] + seconds <= table.start[head])


@routine
def _may_precede(rules: Rules, state: State, tail: int, head: int) -> bool:
    free = rules.after[tail] < 0 or rules.after[tail] == head
    return bool(free and state.scratch[0, tail] != head and state.span[tail, 0] < state.span[tail, 1])


@routine
def _swap_before(table: Timetable, rules: Rules, state: State, head: int, source: int, tails: range) -> bool:
    """Add a label for the cheapest swap at one station between an allowed task and `head`, if any.

    The idle time between two tasks is the same whichever slot is taken, so the slot's own cost decides.
    """
    first, stop = table.first_leaving[source], table.first_leaving[source + 1]
    while first < stop and not _reaches(table, table.leaving[stop - 1], head):
        stop -= 1
    cheapest = state.scratch[1]  # of the slots from each position on
    for index in range(stop - 1, first - 1, -1):
        slot = table.leaving[index]
        is_best = index == stop - 1 or rules.cost[slot] <= rules.cost[cheapest[index + 1]]
        cheapest[index] = slot if is_best else cheapest[index + 1]
    row, least = state.labels[state.counters[LABEL_COUNT]], np.inf
    for tail in tails:
        if not (first < stop and _may_precede(rules, state, tail, head)):
            continue
        low, high = first, stop
        while low < high:
            middle = (low + high) >> 1
            low, high = (low, middle) if _reaches(table, tail, table.leaving[middle]) else (middle + 1, high)
        if low == stop:
            continue
        slot = cheapest[low]
        spare = (
            rules.range_m - table.metres[table.target[slot], table.source[tail]] if rules.range_m >= 0 else 0
        )
        label = last_within(state.labels, state.span[tail, 0], state.span[tail, 1], spare)
        if label >= state.span[tail, 0]:
            cost = state.labels[label]["cost"] + _run_cost(table, tail, table.target[slot]) + rules.cost[slot]
            if cost < least:
                least = cost
                row["cost"] = cost + table.per_idle_second * table.start[slot]
                row["metres"], row["parent"], row["node"] = 0, label, slot
    state.counters[LABEL_COUNT] += least < np.inf
    return bool(least < np.inf)


@routine
def _gather_privately(table: Timetable, rules: Rules, state: State, head: int, front: int) -> bool:
    """Build a front from only the tasks that branching allows before `head`, directly or through a swap."""
    for index in range(rules.first_barred[head], rules.first_barred[head + 1]):
        state.scratch[0, rules.barred[index]] = head
    only = rules.before[head]
    tails = range(only, only + 1) if only >= 0 else range(0, table.task_count)
    state.size[front] = 0
    state.counters[WORK] += len(table.order)
    for tail in tails:
        if _may_precede(rules, state, tail, head) and _reaches(table, tail, head):
            span = state.span[tail, 0], state.span[tail, 1]
            if not _arrive(table, rules, state, front, head, span):
                return False
    for source in range(table.metres.shape[1] - table.station_count, table.metres.shape[1]):
        if _swap_before(table, rules, state, head, source, tails):
            count = state.counters[LABEL_COUNT]
            if not _arrive(table, rules, state, front, head, (count - 1, count)):
                return False
    return True


@routine
def _depart(table: Timetable, rules: Rules, state: State, node: int, front: int) -> None:
    """Turn the front's rows, and the run from the depot, into the node's labels."""
    rows, labels, limited = state.fronts[front], state.labels, rules.range_m >= 0
    length, spare = (table.length[node], rules.range_m - table.length[node]) if limited else (0, 0)
    stop = last_within(rows, 0, state.size[front], spare) + 1
    fresh_m = table.first_m[node] if limited else 0
    fresh = table.first_m[node] >= 0 and rules.before[node] < 0 and fresh_m <= spare
    first = count = state.counters[LABEL_COUNT]
    least, index = rules.ceiling[node], 0
    while index < stop or fresh:
        if fresh and (index == stop or fresh_m < rows[index]["metres"]):
            metres, cost, parent, fresh = fresh_m, table.per_metre * table.first_m[node], -1, False
        else:
            metres, parent = rows[index]["metres"], rows[index]["parent"]
            cost = rows[index]["cost"] + table.per_idle_second * table.start[node]
            index += 1
        cost += rules.cost[node]
        if cost < least:
            least, metres = cost, metres + length if node < table.task_count else 0
            if count > first and labels[count - 1]["metres"] == metres:
                count -= 1
            row = labels[count]
            row["cost"], row["metres"], row["parent"], row["node"] = cost, metres, parent, node
            count += 1
    if count - first > rules.width:
        for index in range(rules.width):
            labels[first + index] = labels[first + index * (count - first - 1) // (rules.width - 1)]
        count = first + rules.width
        state.counters[THINNED] = 1
    state.span[node, 0], state.span[node, 1] = first, count
    state.counters[LABEL_COUNT] = count


@routine
def _close(table: Timetable, rules: Rules, state: State, node: int) -> None:
    first, stop = state.span[node, 0], state.span[node, 1]
    state.least[node] = state.labels[stop - 1]["cost"] if first < stop else np.inf
    state.closing[node] = np.inf
    if table.last_m[node] >= 0 and rules.after[node] < 0:
        spare = rules.range_m - table.last_m[node] if rules.range_m >= 0 else 0
        label = last_within(state.labels, first, stop, spare)
        if label >= first:
            state.closing[node] = state.labels[label]["cost"] + table.per_metre * table.last_m[node]
            state.closing_label[node] = label


@lean_kernel
def sweep(table: Timetable, rules: Rules, state: State) -> int:
    """Go on with a sweep. After FRONTS_FULL it must begin again; after any other pause it can resume."""
    counters, private = state.counters, len(state.fronts) - 2
    if counters[POSITION] == 0:
        _begin(table, rules, state)
    counters[WORK] = 0
    while counters[POSITION] < len(table.order):
        if counters[WORK] > WORK_PER_CALL:
            return PAUSED
        if counters[LABEL_COUNT] + state.fronts.shape[1] + table.station_count >= len(state.labels):
            return LABELS_FULL
        node = table.order[counters[POSITION]]
        if rules.cost[node] < np.inf and rules.ceiling[node] > -np.inf:
            if not _release(table, rules, state, node):
                return FRONTS_FULL
            ruled = rules.before[node] >= 0 or rules.first_barred[node] < rules.first_barred[node + 1]
            if not (
                _gather_privately(table, rules, state, node, private)
                if ruled
                else _gather(table, rules, state, node)
            ):
                return FRONTS_FULL
            _depart(table, rules, state, node, private if ruled else table.target[node])
        _close(table, rules, state, node)
        counters[POSITION] += 1
        counters[WORK] += table.metres.shape[1]
    return DONE


@lean_kernel
def trace(labels: Rows, label: int, path: Ints) -> int:
    """Write the label's nodes into the end of `path`, and return where they begin."""
    position = len(path)
    while label >= 0:
        position -= 1
        path[position], label = labels[label]["node"], labels[label]["parent"]
    return position
