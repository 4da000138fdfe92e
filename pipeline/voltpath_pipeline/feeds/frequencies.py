"""The runs of frequency-based trips."""

from collections.abc import Container, Sequence

from voltpath_pipeline.itinerary import clock
from voltpath_pipeline.tables import values
from voltpath_pipeline.tables.table import Table


def read_frequencies(table: Table) -> dict[str, list[range]]:
    """Each frequency-based trip's starts, by period. A period's end is no start."""
    starts, ends = (table.parse(name, values.clock_time) for name in ("start_time", "end_time"))
    headways = table.parse("headway_secs", values.whole)
    periods: dict[str, list[range]] = {}
    rows = zip(table["trip_id"], starts, ends, headways, strict=True)
    for row, (trip_id, start, end, headway) in enumerate(rows):
        if end < start:
            raise table.refusal(row, "end_time", "it is before start_time. Write 25:00:00 for 1 am next day")
        if headway == 0 and end > start:
            raise table.refusal(row, "headway_secs", "it must be above zero")
        period = range(start, end, headway or 1)
        if period not in periods.setdefault(trip_id, []):
            periods[trip_id].append(period)
    return periods


def run_starts(periods: Sequence[range]) -> list[int]:
    return sorted({start for period in periods for start in period})


def run_id(trip_id: str, start_s: int, taken: Container[str]) -> str:
    """`trip_id@HH:MM:SS`, made longer if a trip of the feed has that very id."""
    name = f"{trip_id}@{clock(start_s)}"
    while name in taken:
        name += "+"
    return name
