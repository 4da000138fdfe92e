"""Running one pass of labels: its calendar, its arrays and their growth."""

from dataclasses import dataclass

import numpy as np

from voltpath._arrays import Flags, Ints
from voltpath._search.budget import Budget, doubled
from voltpath._search.nodes import UNLIMITED
from voltpath._windows import labelling
from voltpath._windows.graph import Graph
from voltpath._windows.labelling import Calendar, Opposite, Plan
from voltpath._windows.queue import Queue, new_queue
from voltpath._windows.store import Store, Words, new_store
from voltpath._windows.table import Prices, Table
from voltpath._windows.bounds import P

TICKS = 1024
MAX_STAGES = 128
FIRST_ROOM = 4096  # labels
WAITING_PER_LABEL = 8  # candidates that a beam's stage holds for each label that it may settle


def packed(members: Flags) -> Words:
    """Rows of flags as rows of 64-bit words."""
    padded = np.zeros((*members.shape[:-1], -(-members.shape[-1] // 64) * 64), bool)
    padded[..., : members.shape[-1]] = members
    return np.packbits(padded, axis=-1, bitorder="little").view("<u8").astype(np.uint64, copy=False)


def make_calendar(graph: Graph, advance: Ints, prices: Prices, elements: int) -> Calendar:
    """An element whose latest start has passed cannot be visited, so no label needs to remember it."""
    start, tasks = int(graph.earliest[:-2].min()), len(graph.cost) - 2
    span = max(int(graph.latest[:-2].max()) - start, 0)
    shift = (span // TICKS).bit_length()
    ticks = (span >> shift) + 2
    last_tick = np.full(elements, -1)
    last_tick[:tasks] = (graph.latest[:-2] - start) >> shift
    guarded = graph.slots[graph.slots["element"] >= 0]
    last_tick[guarded["element"]] = (guarded["clock"] - start) >> shift
    closing = np.bincount(np.maximum(last_tick[:tasks], 0), prices.visit[:tasks], ticks)
    stage_length = max(span // MAX_STAGES + 1, int(np.median(np.minimum(advance[:-2], span))*P('SL',.5)))
    if len(guarded):  # a slot can come sooner than the next task
        advance = np.zeros_like(advance)
    still_open = packed(last_tick >= np.arange(ticks)[:, None])
    return Calendar(start, shift, stage_length, advance, still_open, np.cumsum(closing[::-1])[::-1].copy())


@dataclass(frozen=True)
class Side:
    """One direction of the search."""

    graph: Graph
    table: Table
    calendar: Calendar


@dataclass(frozen=True)
class Pass:
    store: Store
    ends: Ints  # the labels at the sink
    turned_away: float  # the least estimate that was dropped, though below the target
    work: int


def _new_store(graph: Graph, plan: Plan, room: int) -> Store:
    nodes, words = plan.neighbours.shape
    if plan.counts_load and graph.capacity < UNLIMITED:
        return new_store(nodes, words, np.zeros(nodes, np.int64), np.full(nodes, graph.capacity), by_load=True, room=room)
    return new_store(nodes, words, graph.earliest, graph.latest - graph.earliest, by_load=False, room=room)


def facing(side: Side, store: Store) -> Opposite:
    """A complete pass in the other direction, ready to bound passes on this side."""
    cells = len(side.table.best)
    opposite = Opposite(store, np.full(cells, np.inf), np.full(cells, np.inf))
    labelling.summarise(side.graph, side.table, opposite)
    return opposite


def _bytes(*groups: tuple[object, ...]) -> int:
    return sum(part.nbytes for group in groups for part in group if isinstance(part, np.ndarray))


def _grown(store: Store, queue: Queue, shortage: int, held: int, budget: Budget) -> tuple[Store, Queue]:
    owner, names = {
        labelling.LABELS_FULL: (store, ("labels", "memory")),
        labelling.CHUNKS_FULL: (store, ("chunks", "columns", "marks")),
        labelling.POOL_FULL: (queue, ("pool",)),
        labelling.HEAP_FULL: (queue, ("heap",)),
    }[shortage]
    arrays = {name: getattr(owner, name) for name in names}
    budget.check_memory(held + _bytes(store, queue) + _bytes(tuple(arrays.values())))
    larger = {name: doubled(array) for name, array in arrays.items()}
    return (store._replace(**larger), queue) if owner is store else (store, queue._replace(**larger))


def run_pass(
    side: Side, plan: Plan, opposite: Opposite | None, ends: int, budget: Budget, most_work: float = np.inf
) -> Pass | None:
    """Run a pass that keeps some `ends` of its best whole walks. None if it needs more work than allowed."""
    graph, calendar = side.graph, side.calendar
    opposite = opposite or Opposite(_new_store(graph, plan, 0), np.empty(0), np.empty(0))
    room = np.full((int(graph.latest[:-2].max()) - calendar.start) // calendar.stage_length + 2, min(WAITING_PER_LABEL * plan.width, UNLIMITED))
    room[-1] = 4 * ends
    store, queue = _new_store(graph, plan, FIRST_ROOM), new_queue(room, 4 * FIRST_ROOM)
    store.labels[0], store.memory[0] = (0, 0, graph.earliest[graph.source], 0, 0, graph.source, -1, -1), 0
    held, opposite.store.used[2] = _bytes(opposite, opposite.store, side.table, graph, graph), 0
    while True:
        budget.check_time()
        outcome = labelling.advance(graph, side.table, calendar, plan, opposite, store, queue)
        work = int(store.used[2] + opposite.store.used[2])
        if outcome == labelling.DONE:
            last = store.labels[: store.used[0]][-4 * ends :]
            at_sink = np.flatnonzero(last["node"] == graph.sink) + store.used[0] - len(last)
            return Pass(store, at_sink, float(queue.bar.min()), work)
        if work > most_work:
            return None
        if outcome != labelling.PAUSED:
            store, queue = _grown(store, queue, outcome, held, budget)
