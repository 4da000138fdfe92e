"""The bus instances: schedules and their shifted copies × stations × ranges × dual draws."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

from voltpath_pipeline.instances.bus import BusSettings, bus_instance, route_half, shifted, with_station
from voltpath_pipeline.instances.bus_sites import BusSites, load_bus_sites
from voltpath_pipeline.progress import progress_bar
from voltpath_pipeline.study.draws import seed_for, write_draws
from voltpath_pipeline.study.workspace import Study

_STATION_INDEX = {"depot": 0, "central": -1}


def _alternate_half(sites: BusSites, half: int) -> BusSites:
    trips = sorted(sites.trips, key=lambda trip: (trip.start_s, trip.id))[half - 1 :: 2]
    parameters = sites.provenance["parameters"] | {"half": half, "halves": "alternate"}
    return replace(sites, trips=trips, provenance=sites.provenance | {"parameters": parameters})


def _families(study: Study) -> Iterator[tuple[str, BusSites]]:
    by_routes = study.get("bus.instances.halves", Literal["routes", "alternate"]) == "routes"
    shift_min = study.get("bus.instances.shift_min", int)
    for schedule in study.get("bus.instances.schedules", list[Literal["S", "S1", "S2", "W", "W1", "W2"]]):
        sites = replace(load_bus_sites(study.sites("bus", schedule[0])), drawing={})
        if half := schedule[1:]:
            sites = (route_half if by_routes else _alternate_half)(sites, int(half))
        yield schedule, sites
        for letter, seed in study.seeds("bus.instances.shift_seeds", dict[str, int]).items():
            yield schedule + letter, shifted(sites, seed_for(schedule, seed), shift_min=shift_min)


def run(study: Study) -> None:
    settings = study.settings(BusSettings, "bus.settings")
    stations = study.get("bus.instances.stations", list[Literal["depot", "central"]])
    cases = list(
        itertools.product(_families(study), stations, study.get("bus.instances.ranges_km", list[float]))
    )
    with progress_bar("Building bus instances", len(cases)) as bar:
        for (family, sites), station, range_km in cases:
            instance = bus_instance(
                with_station(sites, _STATION_INDEX[station]),
                replace(settings, range_km=range_km),
                name=f"{family}-{station}-{range_km:g}km",
            )
            write_draws(study, "bus", instance, family, station=station)
            bar.update()
