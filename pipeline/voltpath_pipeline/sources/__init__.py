"""Where raw files come from: a local folder, a mirror, or the network."""

from voltpath_pipeline.sources.download import download_feed
from voltpath_pipeline.sources.lookup import resolve
from voltpath_pipeline.sources.overpass import download_roads

__all__ = ["download_feed", "download_roads", "resolve"]
