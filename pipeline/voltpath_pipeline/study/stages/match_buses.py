"""Each timetable on the roads, with two stations to choose from: the depot's, then the central one."""

from voltpath_pipeline.feeds.timetable import load_timetable
from voltpath_pipeline.instances.bus_sites import bus_sites, central_stop, save_bus_sites
from voltpath_pipeline.roads import load_roads
from voltpath_pipeline.study.workspace import Point, Study


def run(study: Study) -> None:
    roads, depot = load_roads(study.roads("bus")), study.get("bus.sites.depot", Point)
    for schedule in ("S", "W"):
        timetable = load_timetable(study.timetable(schedule))
        central = study.get("bus.sites.central_station", Point | None) or central_stop(timetable)
        sites = bus_sites(
            timetable,
            roads,
            depot=depot,
            stations=[depot, central],
            trip_length=study.get("bus.sites.trip_length", str),
            skip_off_road=study.get("bus.sites.skip_off_road", bool),
        )
        save_bus_sites(sites, study.sites("bus", schedule))
