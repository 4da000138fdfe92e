"""The truck instances: sets of customers × window widths × ranges × dual draws."""

import itertools
from dataclasses import replace

from voltpath_pipeline.instances.truck import TruckSettings, truck_instance
from voltpath_pipeline.instances.truck_sites import load_sites
from voltpath_pipeline.progress import progress_bar
from voltpath_pipeline.study.draws import write_draws
from voltpath_pipeline.study.workspace import Study


def run(study: Study) -> None:
    settings = study.settings(TruckSettings, "truck.settings")
    windows = study.get("truck.instances.windows_min", list[tuple[int, int]])
    ranges = study.get("truck.instances.ranges_km", list[float])
    paths = sorted(study.sites("truck", "").parent.glob("[0-9]*.json.gz"))
    with progress_bar("Building truck instances", len(paths)) as bar:
        for path in paths:
            family, sites = path.name.removesuffix(".json.gz"), replace(load_sites(path), drawing={})
            for (narrow, wide), range_km in itertools.product(windows, ranges):
                instance = truck_instance(
                    sites,
                    replace(settings, range_km=range_km, window_min=(narrow, wide)),
                    name=f"{family}-{narrow}to{wide}min-{range_km:g}km",
                    seed=sites.provenance["seeds"]["customers"],
                )
                write_draws(study, "truck", instance, family, window=f"{narrow}-{wide}")
            bar.update()
