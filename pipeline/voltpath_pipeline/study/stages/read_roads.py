"""The roads that buses and trucks may drive."""

from voltpath_pipeline.roads import read_roads, save_roads
from voltpath_pipeline.study.workspace import KINDS, Study


def run(study: Study) -> None:
    for kind in KINDS:
        save_roads(read_roads(study.raw / study.get(f"roads.{kind}.file", str), kind), study.roads(kind))
