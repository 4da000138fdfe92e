"""Sizing the completion tables, and searching for the Lagrangian prices that make them tightest."""

import math

import numpy as np

from voltpath._arrays import Floats, Ints
from voltpath._search.budget import Budget
from voltpath._search.nodes import UNLIMITED
from voltpath._windows.graph import Graph
from voltpath._windows.table import Grid, Prices, Table, fill, measure, usage

MAX_LEVELS = 64
MAX_WORK = 2e8  # cells times arcs of one table, which keeps one kernel call near a tenth of a second
MAX_CELLS = 4e6
import os
def P(n,d): return float(os.environ.get(n,d))


def least_advance(graph: Graph) -> Ints:
    """The least that the clock advances from each node to another task."""
    least = np.empty(len(graph.cost), np.int64)
    measure(graph, 1, np.empty(len(graph.arcs), np.int32), least)
    return np.where(least > 1, np.minimum(least, 2**30), 0)


def choose_step(graph: Graph, advance: Ints, fineness: int, levels: int = 1) -> int:
    """About `fineness` buckets to a typical arc, no more than a small arc, within the limits on size."""
    width = (graph.latest - graph.earliest)[:-2]
    moves = np.sort(advance[:-2][advance[:-2] < 2**30])
    wanted = min(moves[len(moves) // 2] // fineness, moves[len(moves) // 50]) if len(moves) else width.max()
    work = levels * float(width.astype(float) @ np.diff(graph.first)[: len(width)])
    return max(1, int(wanted), math.ceil(work / MAX_WORK), math.ceil(levels * float(width.sum()) / MAX_CELLS))


def load_levels(graph: Graph) -> tuple[int, int]:
    """The number of levels and the load of each. They are exact if few enough."""
    unit = max(int(np.gcd.reduce(graph.demand)), -(-graph.capacity // MAX_LEVELS), 1)
    return graph.capacity // unit + 1, unit


def make_grid(graph: Graph, step: int, most_visits: int, levels: int = 1, unit: int = 1) -> Grid:
    shift, block = np.empty(len(graph.arcs), np.int32), np.empty(len(graph.cost), np.int64)
    # A path leaves each task once, so stretched arcs delay it by this many buckets at most.
    grace = min(measure(graph, step, shift, block), most_visits)
    phase = step - 1 if graph.backward else 0
    low, high = (graph.earliest + phase) // step, (graph.latest + phase) // step + grace
    high[graph.source], low[graph.sink] = low[graph.source], high[graph.sink]
    offset = np.concatenate([[0], np.cumsum(np.maximum(high - low + 1, 1) * levels)])
    return Grid(step, phase, low, high, offset, shift, block, levels, unit)


def make_table(graph: Graph, grid: Grid, prices: Prices, budget: Budget) -> Table:
    budget.check_time()
    cells = grid.offset[-1]
    budget.check_memory(20 * cells + 4 * graph.arcs.nbytes)
    table = Table(grid, prices, np.empty(cells), np.empty(cells), np.empty(cells, np.int32))
    fill(graph, table, grid.high.copy())
    return table


def refund(graph: Graph, prices: Prices) -> float:
    """The most that the prices can charge a feasible path."""
    return float(prices.visit.sum() + prices.load * graph.capacity + prices.metre * graph.range_m)


def root_bound(graph: Graph, table: Table) -> float:
    return float(table.best[table.grid.offset[graph.source + 1] - 1]) - refund(graph, table.prices)


class Ascent:
    """The volume algorithm (Barahona & Anbil, 2000): steps along an average of recent subgradients.

    Any prices give a valid bound, so nothing here bears on exactness.
    """

    def __init__(self, graph: Graph, most_visits: int) -> None:
        count = len(graph.cost)
        self.point: Floats = np.zeros(count + 2)  # the visit prices, then scaled prices of load and range
        self.load_scale = 0.0 if graph.capacity == UNLIMITED else P('LS',.5) * most_visits / max(graph.capacity, 1)
        self.range_scale = 0.0 if graph.range_m == UNLIMITED else P('RS',4) / max(graph.range_m, 1)
        self.direction = np.zeros(count + 2)
        self.bound = -math.inf
        self.pace = P('PACE',.5)
        self.failures = 0
        self.settled = False

    def prices(self, point: Floats | None = None) -> Prices:
        point = self.point if point is None else point
        return Prices(point[:-2], float(point[-2] * self.load_scale), float(point[-1] * self.range_scale))

    def _evaluate(self, graph: Graph, grid: Grid, point: Floats, budget: Budget) -> tuple[float, Floats]:
        table = make_table(graph, grid, self.prices(point), budget)
        slope = np.zeros(len(point))
        drain = usage(graph, table, slope)
        slope[-2] = self.load_scale * (slope[:-2] @ graph.demand - graph.capacity)
        slope[-1] = self.range_scale * (drain - graph.range_m)
        slope[:-2] -= 1
        return root_bound(graph, table), slope

    def climb(self, graph: Graph, grid: Grid, target: float, steps: int, budget: Budget) -> None:
        self.bound, slope = self._evaluate(graph, grid, self.point, budget)
        if not self.direction.any():
            self.direction = slope
        for _ in range(steps):
            free = np.where((self.point > 0) | (self.direction > 0), self.direction, 0)
            norm = float(free @ free)
            if self.bound >= target or norm < 1e-9 or self.pace < 1e-4:
                self.settled = True
                return
            gap = target - self.bound if target < math.inf else abs(self.bound) + 1
            trial = np.maximum(self.point + self.pace * gap / max(norm,P('MINN',1)) * free, 0)
            bound, slope = self._evaluate(graph, grid, trial, budget)
            active = (self.point > 0) | (self.direction > 0) | (slope > 0)
            change = (slope - self.direction)[active]
            blend = -float(self.direction[active] @ change) / max(float(change @ change), 1e-12)
            agrees = float(slope @ free) >= 0
            self.direction += min(max(blend, P('BMIN',.05)), P('BMAX',.5)) * (slope - self.direction)
            if bound > self.bound:
                self.point, self.bound, self.failures = trial, bound, 0
                self.pace = min(self.pace * (P('UP',1.3) if agrees else 1), 2)
            else:
                self.failures += 1
                if self.failures % int(P('FAIL',4)) == 0:
                    self.pace *= P('DOWN',.66)
