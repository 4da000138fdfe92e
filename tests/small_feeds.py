"""Tiny GTFS feeds, with stops laid out in metres as in small_roads."""

import zipfile

from small_roads import at

TUESDAY, WEDNESDAY, SATURDAY = "2024-03-05", "2024-03-06", "2024-03-09"
WEEK = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date"


def table(*lines):
    return "\n".join(lines) + "\n"


def stops(**spots):
    rows = (f"{name},Stop {name},{at(*spot)[0]},{at(*spot)[1]}" for name, spot in spots.items())
    return table("stop_id,stop_name,stop_lat,stop_lon", *rows)


def stop_times(**trips):
    """Each trip as `A 08:00 B - C 08:20`, in which a dash is a blank time."""
    rows = ["trip_id,arrival_time,departure_time,stop_id,stop_sequence"]
    for trip_id, calls in trips.items():
        words = calls.split()
        for k, (stop, time) in enumerate(zip(words[::2], words[1::2], strict=True), 1):
            time = "" if time == "-" else f"{time}:00"
            rows.append(f"{trip_id},{time},{time},{stop},{k}")
    return table(*rows)


def shapes(**lines):
    rows = (
        f"{name},{at(*corner)[0]},{at(*corner)[1]},{k}"
        for name, corners in lines.items()
        for k, corner in enumerate(corners)
    )
    return table("shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence", *rows)


def frequencies(*rows):
    return table("trip_id,start_time,end_time,headway_secs", *rows)


def tables(**changes):
    """Trips `out` and `back` on weekdays and `sat` on Saturdays, in March 2024. None removes a table."""
    feed = {
        "agency": table(
            "agency_id,agency_name,agency_url,agency_timezone", "a,Alpha,https://example.org,UTC"
        ),
        "routes": table("route_id,agency_id,route_short_name,route_type", "r,a,10,3"),
        "calendar": table(WEEK, "wk,1,1,1,1,1,0,0,20240301,20240331", "sa,0,0,0,0,0,1,0,20240301,20240331"),
        "trips": table("route_id,service_id,trip_id", "r,wk,out", "r,wk,back", "r,sa,sat"),
        "stops": stops(A=(0, 0), B=(1000, 0), C=(2000, 0)),
        "stop_times": stop_times(
            out="A 08:00 B 08:10 C 08:20", back="C 08:30 B 08:40 A 08:50", sat="A 10:00 C 10:15"
        ),
    }
    return {name: text for name, text in (feed | changes).items() if text is not None}


def write_feed(folder, name="feed.zip", inner="", **changes):
    """A zip, or a folder if the name has no `.zip`. A table is text or bytes."""
    path = folder / name
    files = {
        f"{inner}{key}.txt": text if isinstance(text, bytes) else text.encode()
        for key, text in tables(**changes).items()
    }
    if name.endswith(".zip"):
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for file, content in files.items():
                archive.writestr(file, content)
    else:
        (path / inner).mkdir(parents=True)
        for file, content in files.items():
            (path / file).write_bytes(content)
    return path


def runs(timetable):
    """Each trip's start and end in minutes, and its stops."""
    return {
        t.id: (t.start_s / 60, t.end_s / 60, "".join(stop.id for stop in timetable.courses[t.course].stops))
        for t in timetable.trips
    }
