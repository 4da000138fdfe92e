"""What must change in a feed to give one day's trips their blocks."""

import datetime
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count, pairwise
from typing import NamedTuple

from voltpath_pipeline.feeds.archive import Feed
from voltpath_pipeline.feeds.calendar import Calendar, gtfs_date
from voltpath_pipeline.feeds.timetable import Trip

_NAMING_SERVICES = ("timeframes.txt", "booking_rules.txt")  # their dates must not change


class Run(NamedTuple):
    """A trip of the planned day, as the copy of the feed has it."""

    trip_id: str
    block_id: str
    shift_s: int


@dataclass
class Plan:
    date: str
    service_id: str  # of the copies
    runs: dict[str, list[Run]] = field(default_factory=dict)  # by the trip_id that they come from
    kept: set[str] = field(default_factory=set)  # planned trips that stay for their other days
    reduced: dict[str, str] = field(default_factory=dict)  # their services, and the id of each less the day
    weekly: set[str] = field(default_factory=set)  # those of these services that calendar.txt has
    links: set[tuple[str, str]] = field(default_factory=set)  # runs that follow each other on a vehicle

    def trip_ids(self, trip_id: str) -> list[str]:
        """The trips of the new feed that a trip of the old one becomes."""
        if trip_id not in self.runs:
            return [trip_id]
        return [trip_id] * (trip_id in self.kept) + [run.trip_id for run in self.runs[trip_id]]

    @property
    def copies(self) -> int:
        return sum(run.trip_id != trip_id for trip_id, runs in self.runs.items() for run in runs)


def unused(name: str, taken: Container[str]) -> str:
    candidates = (f"{name}_{k}" if k > 1 else name for k in count(1))
    return next(candidate for candidate in candidates if candidate not in taken)


def _reduce_services(plan: Plan, feed: Feed, calendar: Calendar, service_of: Mapping[str, str]) -> None:
    """A service loses the day itself only if nothing but planned trips depends on it."""
    shared = {service for trip_id, service in service_of.items() if trip_id not in plan.runs}
    is_named = any(name in feed.files for name in _NAMING_SERVICES)
    for service in sorted({service_of[trip_id] for trip_id in plan.kept}):
        must_stay = is_named or service in shared
        plan.reduced[service] = unused(f"{service}_not_{plan.date}", calendar) if must_stay else service
    plan.weekly = set(filter(calendar.is_weekly, plan.reduced))


def plan_blocks(feed: Feed, date: datetime.date, duties: Sequence[Sequence[Trip]]) -> Plan:
    """`duties` holds each vehicle's trips in order."""
    trips, calendar, day = feed.table("trips"), Calendar(feed), gtfs_date(date.toordinal())
    service_of = dict(zip(trips["trip_id"], trips["service_id"], strict=True))
    services = {service_of[trip.trip_id] for duty in duties for trip in duty}
    recurring = {service for service in services if len(calendar.days(service)) > 1}
    plan = Plan(day, unused(f"voltpath_{day}", calendar))
    trip_ids, block_ids = set(service_of), set(trips["block_id"])
    for number, duty in enumerate(duties, 1):
        block_id, names = unused(f"voltpath_{day}_{number:0{len(str(len(duties)))}}", block_ids), []
        for trip in duty:
            if service_of[trip.trip_id] in recurring:
                plan.kept.add(trip.trip_id)
            stays = trip.id == trip.trip_id and trip.trip_id not in plan.kept
            names.append(trip.trip_id if stays else unused(f"{trip.id}_{day}", trip_ids))
            trip_ids.add(names[-1])
            plan.runs.setdefault(trip.trip_id, []).append(Run(names[-1], block_id, trip.shift_s))
        plan.links.update(pairwise(names))
    _reduce_services(plan, feed, calendar, service_of)
    return plan
