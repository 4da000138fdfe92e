import csv
import io
import zipfile

import pytest

from voltpath_pipeline.feeds import read_timetable


@pytest.mark.parametrize(
    ("name", "date", "count", "set_aside"),
    [
        ("county-connection-2022", "2022-09-13", 922, 0),
        ("county-connection-2022", "2022-09-17", 263, 0),
        ("county-connection-2016", "2016-01-12", 1081, 0),
        ("county-connection-2016", "2016-01-16", 267, 0),
        ("other/terre-haute", "2015-01-01", 144, 0),
        ("other/zheleznogorsk", "2024-01-01", 600, 0),
        ("other/sao-paulo", "2008-01-01", 756, 0),
        ("other/spec-sample", "2007-01-06", 144, 0),
        ("other/atb-nord", "2019-01-02", 832, 0),
        ("other/helsinki", "2022-02-22", 9258, 18),
        ("other/seattle", "2017-11-20", 758, 0),
        ("other/shuttles", "2017-08-01", 442, 0),
    ],
)
def test_a_real_feed_gives_its_known_count(shared, name, date, count, set_aside):
    timetable = read_timetable(shared / "data" / f"{name}.zip", date)
    assert len(timetable.trips) == count - set_aside
    assert sum(fault["count"] for fault in timetable.set_aside) == set_aside
    assert all(trip.end_s > trip.start_s for trip in timetable.trips)


@pytest.mark.parametrize(
    ("name", "date", "unit_m"),
    [
        ("county-connection-2022", "2022-09-17", 1),
        ("other/terre-haute", "2015-01-01", 1),
        ("other/seattle", "2017-11-20", 0.3048),
    ],
)
def test_lengths_from_geometry_agree_with_the_agencys_own_distances(shared, name, date, unit_m):
    path, stated = shared / "data" / f"{name}.zip", {}
    with zipfile.ZipFile(path) as feed:
        for row in csv.DictReader(io.StringIO(feed.read("stop_times.txt").decode("utf-8-sig"))):
            stated.setdefault(row["trip_id"], []).append(unit_m * float(row["shape_dist_traveled"] or 0))
    timetable = read_timetable(path, date)
    for trip in timetable.trips:
        length_m = max(stated[trip.id]) - min(stated[trip.id])
        assert timetable.courses[trip.course].shape.length_m == pytest.approx(length_m, rel=0.02)
