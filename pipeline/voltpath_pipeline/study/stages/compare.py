"""Some instances, by several methods."""

import fnmatch
from pathlib import Path
from typing import Literal

from voltpath import InputError
from voltpath_pipeline.batch import find_instances
from voltpath_pipeline.study.batches import run_section
from voltpath_pipeline.study.workspace import KINDS, Study


def run(study: Study) -> None:
    instances = find_instances(study.instances / kind for kind in KINDS)
    chosen: dict[str, Path] = {}
    for pattern in study.get("compare.instances", list[str]):
        if not (names := [name for name in instances if fnmatch.fnmatchcase(name, pattern)]):
            raise InputError(
                f"params.yaml: {pattern!r} in compare.instances matches no instance. "
                f"Their names are like {next(iter(instances))}."
            )
        chosen |= {name: instances[name] for name in names}
    methods = study.get("compare.methods", list[Literal["auto", "paper", "paper-dssr", "mip"]])
    run_section(study, "compare", chosen, methods, "compare")
