"""The timetables W, of a weekday, and S, of a weekend date."""

import calendar
import datetime
import logging

from voltpath_pipeline.feeds import read_timetable, save_timetable
from voltpath_pipeline.study.workspace import Date, Study

log = logging.getLogger("voltpath")


def _saturday_after(date: str) -> datetime.date:
    day = datetime.date.fromisoformat(date)
    return day + datetime.timedelta(days=(calendar.SATURDAY - day.weekday()) % 7 or 7)


def run(study: Study) -> None:
    feed = study.get("feed", str)
    path = study.raw / f"{feed}.zip"
    weekday = read_timetable(path, study.get(f"feeds.{feed}.weekday", Date | None))
    weekend = read_timetable(
        path, study.get(f"feeds.{feed}.weekend", Date | None) or _saturday_after(weekday.date)
    )
    for schedule, timetable in (("W", weekday), ("S", weekend)):
        save_timetable(timetable, study.timetable(schedule))
        log.info(f"{schedule}: {len(timetable.trips):,} trips on {timetable.date}.")
