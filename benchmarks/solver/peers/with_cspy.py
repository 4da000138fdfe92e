"""cspy's exact algorithm, `BiDirectional`, with elementary paths."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from benchmarks.solver.peers.graph import Arc, Graph


def _windows(graph: Graph) -> Any:
    """cspy has no windows of its own: its manual extends the resources in a Python callback."""
    from cspy import REFCallback

    class Windows(REFCallback):  # type: ignore[misc]
        def REF_fwd(
            self, used: Sequence[float], _tail: int, head: int, step: Sequence[float], *_: object
        ) -> list[float]:
            node = graph.nodes[head]
            start = max(used[0] + step[0], node.earliest)
            return [start if start <= node.latest else math.inf, used[1] + step[1]]

    return Windows()


def _resources(graph: Graph, arc: Arc) -> list[int]:
    """Without windows, both ends' demands count against twice the capacity.

    cspy's backward search charges 1 for an arc that uses nothing, and would miss paths that fill the vehicle.
    """
    tail, head = graph.nodes[arc.tail], graph.nodes[arc.head]
    return [tail.service + arc.seconds, head.demand] if graph.timed else [tail.demand + head.demand]


def prepare(graph: Graph) -> Callable[[], list[int]]:
    import networkx as nx
    from cspy import BiDirectional

    names = ["Source", *range(1, len(graph.nodes) - 1), "Sink"]
    most = [graph.nodes[-1].latest, graph.capacity] if graph.timed else [2 * graph.capacity]
    network = nx.DiGraph(n_res=len(most))
    network.add_nodes_from(names)  # the callback gets their places in this order
    for arc in graph.arcs:
        weight = arc.cost - graph.nodes[arc.head].prize
        network.add_edge(names[arc.tail], names[arc.head], weight=weight, res_cost=_resources(graph, arc))
    options = {"direction": "forward", "REF_callback": _windows(graph)} if graph.timed else {}
    solver = BiDirectional(network, most, [0] * len(most), elementary=True, **options)
    solver.options = options  # C++ does not keep the callback alive

    def search() -> list[int]:
        solver.run()
        return [names.index(name) for name in solver.path or []]

    return search
