"""The last step of each study instance: its dual draws, its name and its file."""

import zlib
from dataclasses import replace

import voltpath
from voltpath import Instance
from voltpath_pipeline.instances.duals import Arcs, with_duals
from voltpath_pipeline.study.workspace import Study


def seed_for(family: str, seed: int) -> list[int]:
    """Each family draws on its own, so adding or removing one changes no other."""
    return [seed, zlib.crc32(family.encode())]


def _with_fixed_duals(instance: Instance, depot: float, slots: float, weight: float) -> Instance:
    """Every path leaves and enters the depot once, so its dual comes off the vehicle's cost."""
    parameters = instance.provenance["parameters"]
    rule = parameters["duals"] | {"depot": depot, "slots": slots}
    return replace(
        instance.with_prizes(instance.tasks.prize, weight * slots) if slots else instance,
        costs=replace(instance.costs, vehicle=instance.costs.vehicle - weight * depot),
        provenance={**instance.provenance, "parameters": parameters | {"duals": rule}},
    )


def write_draws(study: Study, kind: str, instance: Instance, family: str, **labels: str) -> None:
    """Write one instance for each dual seed. All ranges and windows of a family get the same draws."""
    rule = {name: study.get(f"{kind}.duals.{name}", float) for name in ("low", "high", "weight")}
    depot, slots = (study.get(f"{kind}.duals.{name}", float) for name in ("depot", "slots"))
    for dual, seed in enumerate(study.seeds(f"{kind}.duals.seeds", list[int]), 1):
        drawn = with_duals(
            instance, seed_for(family, seed), arcs=study.get(f"{kind}.duals.arcs", Arcs), **rule
        )
        drawn = _with_fixed_duals(drawn, depot, slots, rule["weight"])
        name, place = f"{instance.name}-dual{dual}", {"family": family, "dual": dual, **labels}
        named = replace(drawn, name=name, provenance={**drawn.provenance, "study": place})
        voltpath.write(named, study.instances / kind / f"{name}.json.gz")
