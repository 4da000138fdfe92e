import datetime
import random

import pytest

from small_feeds import SATURDAY, TUESDAY, WEEK, frequencies, runs, table, write_feed
from voltpath import InputError
from voltpath_pipeline.feeds import read_timetable
from voltpath_pipeline.feeds.archive import Feed
from voltpath_pipeline.feeds.calendar import Calendar

DATES = "service_id,date,exception_type"


def test_calendar_dates_serves_alone(tmp_path):
    feed = write_feed(tmp_path, calendar=None, calendar_dates=table(DATES, "sa,20240305,1", "wk,20240306,1"))
    assert set(runs(read_timetable(feed, TUESDAY))) == {"sat"}
    with pytest.raises(InputError, match="They run on 2024-03-05, 2024-03-06"):
        read_timetable(feed, SATURDAY)


def test_exceptions_add_and_remove_service(tmp_path):
    feed = write_feed(tmp_path, calendar_dates=table(DATES, "wk,20240305,2", "sa,2024-03-05,1"))
    assert set(runs(read_timetable(feed, TUESDAY))) == {"sat"}


def test_without_a_date_the_busiest_day_is_taken_and_told(tmp_path, caplog):
    caplog.set_level("INFO")
    assert read_timetable(write_feed(tmp_path)).date == "2024-03-01"
    assert "busiest day, Friday 2024-03-01 (2 bus trips)" in caplog.text
    often = write_feed(tmp_path, frequencies=frequencies("sat,10:00:00,11:00:00,600"))
    assert read_timetable(often).date == "2024-03-02"


def test_a_date_without_service_gets_the_dates_that_have_it(tmp_path):
    with pytest.raises(InputError, match=r"Sunday.* 26 dates from 2024-03-01 to 2024-03-30 .*2024-03-09"):
        read_timetable(write_feed(tmp_path), "2024-03-10")


def test_a_calendar_may_be_open_ended(tmp_path):
    feed = write_feed(tmp_path, calendar=table(WEEK, "wk,1,1,1,1,1,0,0,20240301,99991231"))
    assert read_timetable(feed).date == "2024-03-01"
    assert len(read_timetable(feed, "2124-03-01").trips) == 2


def test_trips_of_a_service_that_no_calendar_has_are_told(tmp_path, caplog):
    read_timetable(write_feed(tmp_path, calendar=table(WEEK, "wk,1,1,1,1,1,0,0,20240301,20240331")))
    assert "no calendar has their service (sa)" in caplog.text


@pytest.mark.parametrize("text", ["2024/3/5", "20240305.0", "2.0240305E+07", "20 240 305"])
def test_a_date_survives_a_spreadsheet(tmp_path, text):
    feed = write_feed(tmp_path, calendar=None, calendar_dates=table(DATES, f"wk,{text},1"))
    assert read_timetable(feed).date == TUESDAY


def test_a_date_whose_order_is_ambiguous_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"calendar_dates\.txt: line 2: date is '05/03/2024'.*year first"):
        read_timetable(write_feed(tmp_path, calendar_dates=table(DATES, "wk,05/03/2024,1")))
    with pytest.raises(InputError, match="year first"):
        read_timetable(write_feed(tmp_path), "2024-02-30")


def test_the_days_of_each_service_agree_with_gtfs_kit(tmp_path):
    draw = random.Random(1)
    weekly = [
        f"{s},{','.join(draw.choices('01', k=7))},202403{draw.randint(1, 12):02},202403{draw.randint(10, 28)}"
        for s in "aabcd"
    ]
    dated = [f"{draw.choice('bcde')},202403{draw.randint(1, 31):02},{draw.choice('12')}" for _ in range(40)]
    feed = write_feed(tmp_path, calendar=table(WEEK, *weekly), calendar_dates=table(DATES, *dated))
    calendar = Calendar(Feed(feed))
    for date in (datetime.date(2024, 3, day) for day in range(1, 32)):
        assert {s for s in "abcde" if date.toordinal() in calendar.days(s)} == calendar.services_on(date)
