"""The release of all instances."""

from voltpath_pipeline.batch import Store, find_instances
from voltpath_pipeline.release.publish import publish
from voltpath_pipeline.study.workspace import KINDS, Study


def run(study: Study) -> None:
    instances = find_instances(study.instances / kind for kind in KINDS)
    stores = [Store(study.results / kind) for kind in KINDS]
    publish(instances, stores, study.release, parameters={kind: study.get(kind) for kind in KINDS})
