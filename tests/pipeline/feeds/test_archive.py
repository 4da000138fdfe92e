import zipfile

import pytest

from saved_forms import FORMS
from small_feeds import TUESDAY, frequencies, runs, shapes, table, tables, write_feed
from voltpath import InputError
from voltpath_pipeline.feeds import archive, read_timetable

RUNS = {"out": (480, 500, "ABC"), "back": (510, 530, "CBA")}


@pytest.mark.parametrize(
    ("name", "inner"),
    [("f.zip", ""), ("f.zip", "gtfs/2024/"), ("f.zip", "gtfs\\"), ("f", ""), ("f", "gtfs/")],
)
def test_a_feed_may_be_a_zip_or_a_folder_with_an_inner_folder(tmp_path, name, inner):
    assert runs(read_timetable(write_feed(tmp_path, name, inner), TUESDAY)) == RUNS


def test_macos_entries_and_the_case_of_names_do_not_matter(tmp_path):
    with zipfile.ZipFile(tmp_path / "f.zip", "w") as feed:
        for name, text in tables().items():
            feed.writestr(f"feed/{name.title()}.TXT", text)
            feed.writestr(f"__MACOSX/feed/{name}.txt", b"\0\5\26")
            feed.writestr(f"feed/._{name}.txt", b"\0\5\26")
    assert runs(read_timetable(tmp_path / "f.zip", TUESDAY)) == RUNS


@pytest.mark.parametrize("form", FORMS)
def test_every_saved_form_gives_the_same_timetable(tmp_path, form):
    texts = tables(
        trips=table("route_id,service_id,trip_id,shape_id", "r,wk,out,s", "r,wk,back,", "r,sa,sat,"),
        shapes=shapes(s=[(0, 0), (500, 300), (1000, 0), (2000, 0)]),
        frequencies=frequencies("back,09:00:00,10:00:00,1800"),
        calendar_dates=table("service_id,date,exception_type", "sa,20240305,1"),
    )
    texts = {name: text.replace("Stop A", "Café").replace("out,", "allée,") for name, text in texts.items()}
    plain = read_timetable(write_feed(tmp_path, **texts), TUESDAY)
    saved = read_timetable(write_feed(tmp_path, **{k: FORMS[form](v) for k, v in texts.items()}), TUESDAY)
    assert set(runs(saved)) == {"allée", "back@09:00:00", "back@09:30:00", "sat"}
    assert (saved.trips, saved.courses, saved.mended) == (plain.trips, plain.courses, [])


def test_all_tables_share_one_code_page(tmp_path):
    texts = {k: v.replace("Stop", "Остановка").replace("wk", "б") for k, v in tables().items()}
    timetable = read_timetable(
        write_feed(tmp_path, **{k: v.encode("cp1251") for k, v in texts.items()}), TUESDAY
    )
    assert runs(timetable) == RUNS
    assert timetable.stops[0].name == "Остановка A"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"trips": None}, "no trips.txt"),
        ({"stops": None}, "no stops.txt"),
        ({"calendar": None}, "calendar.txt or calendar_dates.txt"),
        ({"trips": ""}, "lists no trips"),
        ({"trips": "route_id,trip_id\nr,out"}, "trips.txt: no column is headed service_id"),
    ],
)
def test_a_missing_table_or_column_is_named(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        read_timetable(write_feed(tmp_path, **changes))


def test_a_file_that_is_no_sound_zip_is_refused(tmp_path):
    path = write_feed(tmp_path)
    whole = path.read_bytes()
    spot = whole.index(b"trips.txt") + 20
    for content, message in [
        (b"<html>Not found</html>", "not a zip"),
        (whole[:300], "cut short"),
        (whole[:spot] + b"\xff\xff" + whole[spot + 2 :], "cannot unpack trips.txt"),
    ]:
        path.write_bytes(content)
        with pytest.raises(InputError, match=message):
            read_timetable(path)
    with pytest.raises(InputError, match="cannot read it"):
        read_timetable(tmp_path / "absent.zip")


def test_several_feeds_in_one_place_are_named(tmp_path):
    write_feed(tmp_path, "two", "north/")
    write_feed(tmp_path, "two", "south/")
    with pytest.raises(InputError, match=r"several feeds \(north, south\)"):
        read_timetable(tmp_path / "two")
    with zipfile.ZipFile(tmp_path / "outer.zip", "w") as outer:
        outer.write(write_feed(tmp_path), "bus.zip")
    with pytest.raises(InputError, match=r"zips in it: bus\.zip"):
        read_timetable(tmp_path / "outer.zip")


def test_a_feed_past_a_size_limit_is_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r"shapes\.txt unpacks to 65 MB"):
        read_timetable(write_feed(tmp_path, shapes=b"\n" * (65 << 20)))
    monkeypatch.setattr(archive, "MAX_UNPACKED_BYTES", 100)
    for name in ("feed.zip", "folder"):
        with pytest.raises(InputError, match=r"unpacks to .* the limit is"):
            read_timetable(write_feed(tmp_path, name))


@pytest.mark.parametrize("encoding", [None, "gbk"])
def test_a_table_that_passes_for_utf8_follows_the_feeds_double_byte_code_page(tmp_path, encoding):
    texts = {
        "routes": table("route_id,route_type", "1路,3"),  # these bytes are also the UTF-8 for `1·`
        "trips": table(
            "route_id,service_id,trip_id,trip_headsign", "1路,wk,out,人民广场", "1路,wk,back,火车站"
        ),
        "stops": tables()["stops"].replace("Stop A", "人民广场").replace("Stop C", "中山路火车站"),
    }
    feed = write_feed(tmp_path, **{name: text.encode("gbk") for name, text in texts.items()})
    assert [trip.route for trip in read_timetable(feed, TUESDAY, encoding=encoding).trips] == ["1路"] * 2


def test_a_utf8_table_stays_utf8_beside_a_single_byte_code_page(tmp_path):
    routes, stops = table("route_id,route_short_name,route_type", "r,É1,3"), tables()["stops"]
    feed = write_feed(tmp_path, routes=routes, stops=stops.replace("Stop A", "Café").encode("cp1252"))
    assert read_timetable(feed, TUESDAY).trips[0].route == "É1"
