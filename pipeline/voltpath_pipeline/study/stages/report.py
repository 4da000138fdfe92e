"""A page for the study, and one for each fleet."""

from typing import Any

import voltpath
from voltpath_pipeline.batch.store import read_rows
from voltpath_pipeline.report import write_report, write_study_report
from voltpath_pipeline.study.workspace import Study


def run(study: Study) -> None:
    results, comparison = study.results / "results.csv", study.results / "comparison.csv"
    made_up = any(row.get("made_up") for row in read_rows(results))
    write_study_report(results, comparison, study.reports / "study.html", made_up=made_up)
    for name in study.get("fleets", dict[str, Any]):
        instance = voltpath.read(study.fleet(name) / "instance.json.gz")
        plan = voltpath.read_solution(study.fleet(name) / "plan.json")
        write_report(instance, plan, study.reports / f"fleet-{name}.html")
