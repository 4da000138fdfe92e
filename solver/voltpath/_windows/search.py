"""The order of work: cheap bounds and narrow beams first, then dearer ones until the gap closes.

Effort is counted in steps, never in seconds, so a search always ends with the same path.
"""

import numpy as np
import time,os

from voltpath._arrays import Flags, Ints
from voltpath._search.budget import Budget
from voltpath._search.findings import Findings, below
from voltpath._search.nodes import UNLIMITED, Nodes
from voltpath._search.query import Query
from voltpath._windows import bounds, graph, passes
from voltpath._windows.bounds import P
from voltpath._windows.labelling import Opposite, Plan, trace
from voltpath._windows.network import Network
from voltpath._windows.passes import Pass, Side, packed
from voltpath._windows.store import Store, Words
from voltpath._windows.table import Prices, eliminate

V=P('V',0)

class WindowSearch:
    def __init__(self, nodes: Nodes) -> None:
        self.nodes = nodes
        self.network: Network | None = None

    def run(self, query: Query, budget: Budget, findings: Findings) -> None:
        if self.network is None:  # built here, where the limits apply
            self.network = Network(self.nodes, budget)
        _Run(self.network, query, budget, findings).solve()


class _Run:
    def __init__(self, network: Network, query: Query, budget: Budget, findings: Findings) -> None:
        self.network, self.query, self.budget, self.findings = network, query, budget, findings
        self.t0=time.thread_time()
        self.keep = graph.allowed_arcs(network, query)
        self.graphs = [graph.build(network, query, self.keep, backward=way) for way in (False, True)]
        self.advance = [bounds.least_advance(g) for g in self.graphs]
        self.elements = network.sink + 1 + int(network.guarded.sum())
        self.everything = packed(np.ones((network.sink + 1, self.elements), bool))
        self.ascent = bounds.Ascent(self.graphs[0], network.most_visits)
        self.counts_load = self.counts_metres = 1

    def log(self,*a):
        if V: print(f'{time.thread_time()-self.t0:7.3f} lb {self.findings.bound:.3f} ub {self.findings.upper:.3f} arcs {len(self.graphs[0].arcs)}',*a,flush=True)

    def narrow(self, keep: Flags) -> None:
        self.keep = keep
        self.graphs = [graph.narrowed(g, keep) for g in self.graphs]

    def grid(self, way, fineness, levels=1, unit=1):
        step = bounds.choose_step(self.graphs[0], self.advance[0], fineness, levels)
        return bounds.make_grid(self.graphs[way], step, self.network.most_visits, levels, unit)

    def side(self, way: int, fineness: int, with_load: bool) -> Side:
        g, prices = self.graphs[way], self.ascent.prices()
        levels, unit = bounds.load_levels(g) if with_load and prices.load > 0 else (1, 1)
        if levels > 1 and not (g.demand % unit).any():
            prices = prices._replace(load=0.0)
        table = bounds.make_table(g, self.grid(way, fineness, levels, unit), prices, self.budget)
        self.findings.raise_bound(bounds.root_bound(g, table))
        self.log('table',way,table.grid.step,levels,round(bounds.root_bound(g, table),2))
        return Side(g, table, passes.make_calendar(g, self.advance[way], prices, self.elements))

    def climb(self, steps: int, fineness: int) -> None:
        self.ascent.climb(self.graphs[0], self.grid(0, fineness), self.findings.target, steps, self.budget)
        self.findings.raise_bound(self.ascent.bound)
        p=self.ascent.prices()
        self.log('climb',steps,round(self.ascent.bound,2),'pace',round(self.ascent.pace,4),round(p.load,3),round(p.metre,5),round(p.visit.sum(),1),(p.visit>0).sum())

    def eliminate(self, fineness: int) -> None:
        prices = self.ascent.prices()
        ahead, behind = (bounds.make_table(self.graphs[w], self.grid(w, fineness), prices, self.budget) for w in (0, 1))
        keep = self.keep.copy()
        eliminate(self.graphs[0], ahead, behind, self.findings.target + bounds.refund(self.graphs[0], prices), keep)
        self.narrow(keep)
        self.log('elim')

    def plan(self, side: Side, **changes) -> Plan:
        g = side.graph
        words = self.everything.shape[1]
        degree = int(np.diff(g.first).max())
        one_each = g.per_idle_second == 0 and (g.slots["cost"] == g.slots["cost"][:1]).all() and not self.network.guarded.any()
        plan = Plan(
            self.findings.target, UNLIMITED // 8, self.everything, np.zeros(words, np.uint64), 1, 1, True, False,
            degree if one_each else min(degree, len(g.cost)) * (1 + len(g.slots)),
            np.zeros(len(self.keep), bool), np.zeros((2, words), np.uint64),
        )
        return plan._replace(**changes)

    def harvest(self, side: Side, done: Pass, plan: Plan) -> Ints | None:
        nodes, best = self.network.nodes, None
        buffer = np.empty(len(nodes), np.int64)
        self.findings.labels += int(done.store.used[0])
        for end in done.ends:
            count = trace(side.graph, done.store, end, buffer, plan.neighbours)
            if count < 0:
                continue
            path = buffer[:count].copy() if side.graph.backward else buffer[:count][::-1].copy()
            if not plan.counts_load and nodes.demand[path].sum() > nodes.capacity:
                self.counts_load = 1
            elif not plan.counts_metres and nodes.longest_stretch(path) > nodes.range_m:
                self.counts_metres = 1
            else:
                self.findings.add(float(done.store.labels[end]["cost"]), path)
                best = path if best is None else best
        if not plan.loose:
            ends = done.store.labels[done.ends]
            least = np.maximum(ends["cost"], ends["priced"] - side.calendar.open_price[0]).min(initial=np.inf)
            self.findings.raise_bound(min(done.turned_away, float(least)))
        return best

    def beam(self, side: Side, width: int, opposite=None, loose=False) -> int:
        plan = self.plan(side, width=width, loose=loose)
        done = passes.run_pass(side, plan, opposite, 2 * self.query.wanted, self.budget)
        self.harvest(side, done, plan)
        self.log('beam',width,loose,'labels',done.store.used[0],'work',done.work,'away',round(done.turned_away,2))
        return done.work

    def first_neighbours(self) -> Words:
        net, g = self.network, self.graphs[0]
        count = len(g.cost)
        near = np.zeros((count, self.elements), bool)
        near[:, count:] = True
        near[:, :count] |= (self.advance[0] == 0) & (g.demand == 0)
        apart = np.full((count, count), np.inf)
        np.minimum.at(apart, (g.arcs["tail"], g.arcs["head"]), g.arcs["cost"])
        apart = apart + apart.T
        nearest = np.argsort(apart, axis=1, kind="stable")[:, : int(P('NG',4))]
        near[np.arange(count)[:, None], nearest] = True
        return packed(near)

    def solve(self) -> None:
        f = self.findings
        if not self.keep.any():
            f.raise_bound(np.inf)
            return
        self.log('start')
        F0,F1=int(P('F0',4)),int(P('F1',16))
        self.beam(self.side(0, F0, False), 4, loose=True)
        if f.proved: return
        self.climb(int(P('C0',15)), F0)
        side=self.side(0, F0, False)
        self.beam(side, 8, loose=True)
        if not self.query.exact: return
        width, steps = int(P('W0',32)), int(P('C1',20))
        for r in range(int(P('ROUNDS',4))):
            if f.proved: return
            self.eliminate(F1)
            self.climb(steps, F1)
            side = self.side(r%2, F1, True)
            if f.proved: return
            work = self.beam(side, width)
            width *= int(P('WG',3)); steps *= 2
        if f.proved: return
        self.eliminate(F1)
        self.counts_load, self.counts_metres = int(self.ascent.prices().load > 0), int(self.ascent.prices().metre > 0)
        neighbours = self.first_neighbours()
        sides = [self.side(w, F1, True) for w in (0, 1)]
        way, opposite, spent = 0, None, 0
        while not f.proved:
            side = Side(self.graphs[way], sides[way].table, sides[way].calendar)
            if spent >= P('BR',3) * work * 2:
                work = max(2*work, self.beam(side, width, opposite))
                width *= 2; spent = 0
                continue
            plan = self.plan(side, neighbours=neighbours, elementary=False, counts_load=self.counts_load, counts_metres=self.counts_metres)
            done = passes.run_pass(side, plan, opposite, int(P('ENDS',50)), self.budget, P('CAP',30) * work)
            if done is None:
                spent = np.inf
                self.log('abort')
                continue
            self.harvest(side, done, plan)
            self.narrow(plan.useful)
            spent += done.work
            self.log('ng',way,'labels',done.store.used[0],'work',done.work,'ends',len(done.ends),'bits',np.bitwise_count(neighbours).sum())
            way = 1 - way
            opposite = passes.facing(sides[way], done.store)
