"""Pictures of instances, solutions and studies: single HTML pages that need no network, and GeoJSON."""

from voltpath_pipeline.report.geojson import write_geojson
from voltpath_pipeline.report.plan import write_report
from voltpath_pipeline.report.study import write_study_report

__all__ = ["write_geojson", "write_report", "write_study_report"]
