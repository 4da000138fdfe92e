"""A peer's search in a process of its own, which is killed at the limit."""

import multiprocessing
import os
import tempfile
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import NamedTuple

from benchmarks.solver.memory import peak_mb
from benchmarks.solver.peers import with_cspy, with_routepricer
from benchmarks.solver.peers.graph import Graph

LOADING_S = 60


class Peer(NamedTuple):
    name: str  # of its package
    threads: int
    prepare: Callable[[Graph], Callable[[], list[int]]]  # loads the graph, and returns the search


class Outcome(NamedTuple):
    status: str
    seconds: float
    peak_mb: float
    tour: tuple[int, ...] = ()
    note: str = ""


PEERS = (Peer("routepricer", 2, with_routepricer.prepare), Peer("cspy", 1, with_cspy.prepare))


def _serve(peer: Peer, graph: Graph, folder: str, pipe: Connection) -> None:
    os.chdir(folder)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    try:
        search = peer.prepare(graph)
        pipe.send(None)
        began = time.perf_counter()
        tour = tuple(search())
        pipe.send(Outcome("optimal", time.perf_counter() - began, peak_mb(os.getpid()), tour))
    except Exception as error:
        pipe.send(Outcome("failed", 0, peak_mb(os.getpid()), note=repr(error)))


def search(peer: Peer, graph: Graph, limit_s: float) -> Outcome:
    """The clock starts once the peer holds the graph."""
    context = multiprocessing.get_context("spawn")
    inbox, outbox = context.Pipe(duplex=False)
    with inbox, tempfile.TemporaryDirectory() as folder:
        child = context.Process(target=_serve, args=(peer, graph, folder, outbox))
        with outbox:
            child.start()
        try:
            for wait_s in (LOADING_S, limit_s):
                if not inbox.poll(wait_s):
                    break
                if isinstance(outcome := inbox.recv(), Outcome):
                    return outcome
            return Outcome("time_limit", limit_s, peak_mb(child.pid or 0))
        except EOFError:
            child.join()
            return Outcome("failed", 0, 0, note=f"its process ended with code {child.exitcode}")
        finally:
            child.kill()
            child.join()
