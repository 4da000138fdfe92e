"""PathWyse, through `routepricer`: bidirectional labelling with DSSR."""

from collections.abc import Callable
from pathlib import Path

from benchmarks.solver.peers.graph import Graph

# Where the settings file that PathWyse ships differs from its defaults. Costs arrive as whole numbers.
SETTINGS = """\
verbosity = 0
problem/decimal_digits = 0
algo/preprocessing/intensity = full
algo/default/parallel = 1
algo/two_cycle_elimination = {two_cycles:d}
"""
FRACTION_SCALE = 10**5  # its sums have 32 bits
_OPTIMAL = 2


def prepare(graph: Graph) -> Callable[[], list[int]]:
    """It writes the settings into the current folder, where PathWyse looks for them."""
    from routepricer import PWSolver

    # With two-cycle elimination, release 1.0.0 returns paths that break windows.
    Path("pathwyse.set").write_text(SETTINGS.format(two_cycles=not graph.timed))
    costs = [*(arc.cost for arc in graph.arcs), *(node.prize for node in graph.nodes)]
    scale = 1 if all(float(cost).is_integer() for cost in costs) else FRACTION_SCALE
    solver = PWSolver()
    solver.createProblem()
    solver.setNumNodes(len(graph.nodes))
    solver.setDirected(True)
    solver.setCyclic(True)
    solver.setOrigin(0)
    solver.setDestination(len(graph.nodes) - 1)
    solver.initProblem()
    clock = solver.addResource("TW") if graph.timed else None  # the first resource splits the search
    load = solver.addResource("CAP")
    solver.setResBounds(load, 0, graph.capacity)
    for arc in graph.arcs:
        solver.addArc(arc.tail, arc.head)
        solver.setArcCost(arc.tail, arc.head, round(scale * arc.cost))
        if graph.timed:
            solver.setResArcConsumption(clock, arc.tail, arc.head, arc.seconds)
    if graph.timed:
        solver.setResBounds(clock, 0, graph.nodes[-1].latest)
    for index, node in enumerate(graph.nodes):
        solver.setNodeCost(index, -round(scale * node.prize))
        solver.setResNodeConsumption(load, index, node.demand)
        if graph.timed:
            solver.setResNodeConsumption(clock, index, node.service)
            solver.setResNodeBound(clock, index, node.earliest, node.latest)
    solver.buildProblem()

    def search() -> list[int]:
        solver.setupAlgorithms()
        solver.solve()
        solver.rankSolutions("Objective")
        if solver.getNumberOfSolutions() and (status := solver.getSolutionStatus(0)) != _OPTIMAL:
            raise RuntimeError(f"it ended with path status {status}")
        return list(solver.getSolutionTour(0))

    return search
