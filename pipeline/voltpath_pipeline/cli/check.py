"""Replay a path or a fleet against its instance, with code that no solver shares.

Exits with 0 if the solution is valid, and with 1 and the first broken rule if it is not.
"""

import argparse

import voltpath
from voltpath_pipeline.itinerary import itinerary

EXAMPLE = "voltpath check weekday.json.gz plan.json"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("instance", metavar="INSTANCE", help="the instance file")
    parser.add_argument("solution", metavar="SOLUTION", help="a solution file, of a path or a fleet")


def run(args: argparse.Namespace) -> int:
    instance, solution = voltpath.read(args.instance), voltpath.read_solution(args.solution)
    try:
        cost = voltpath.check(instance, solution)
    except voltpath.CheckError as error:
        print(f"Not valid: {args.solution}: {error}.")
        return 1
    if isinstance(solution, voltpath.FleetSolution):
        who = (
            "1 vehicle serves" if len(solution.vehicles) == 1 else f"{len(solution.vehicles)} vehicles serve"
        )
        print(f"Valid: {who} every task once, for {cost:.6f} cents.")
    else:
        print(f"{itinerary(instance, solution.path)}\nValid: the path costs {cost:.6f} cents.")
    return 0
