"""GTFS feeds: one day's bus trips out of a feed, and a fleet's blocks back into it."""

from voltpath_pipeline.feeds.reader import read_timetable
from voltpath_pipeline.feeds.timetable import Timetable, load_timetable, save_timetable

__all__ = ["Timetable", "load_timetable", "read_timetable", "save_timetable"]
