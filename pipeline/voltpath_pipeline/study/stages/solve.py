"""Every instance of one kind, by the default method."""

from voltpath_pipeline.batch import find_instances
from voltpath_pipeline.study.batches import run_section
from voltpath_pipeline.study.workspace import Study


def run(study: Study, kind: str) -> None:
    run_section(study, "solve", find_instances([study.instances / kind]), ["auto"], kind)
