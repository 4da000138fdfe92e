import pytest

from small_roads import metres, roads_of, shortcut

BOTH, FORWARD, BACKWARD, CLOSED = (1000, 1000), (1000, 3000), (3000, 1000), (3000, 3000)


def there_and_back(folder, profile, tags):
    table = metres(roads_of(folder, shortcut(**tags), profile), (0, 0), (1000, 0))
    return table[0][1], table[1][0]


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({}, BOTH),
        *(({"oneway": word}, FORWARD) for word in ("yes", "true", "1", "Yes ", "F")),
        *(({"oneway": word}, BACKWARD) for word in ("-1", "reverse", "T")),
        *(({"oneway": word}, BOTH) for word in ("no", "false", "0", "alternating")),
        ({"oneway": "reversible"}, CLOSED),
        ({"junction": "roundabout"}, FORWARD),
        ({"junction": "circular"}, FORWARD),
        ({"junction": "roundabout", "oneway": "no"}, BOTH),
        ({"highway": "motorway"}, FORWARD),
        ({"highway": "motorway", "oneway": "no"}, BOTH),
        ({"highway": "motorway", "oneway": "-1"}, BACKWARD),
        *(({"highway": kind}, CLOSED) for kind in ("footway", "cycleway", "construction", "track")),
        ({"highway": "service"}, BOTH),
        ({"highway": "service", "service": "parking_aisle"}, CLOSED),
        ({"area": "yes"}, CLOSED),
        *(({key: "no"}, CLOSED) for key in ("access", "vehicle", "motor_vehicle")),
        ({"access": "private"}, CLOSED),
        ({"access": "agricultural;forestry"}, CLOSED),
        ({"access": "destination"}, BOTH),
        ({"access": "no", "motor_vehicle": "yes"}, BOTH),
        ({"motor_vehicle__backward": "no"}, FORWARD),
    ],
    ids=str,
)
def test_tags_that_bind_every_vehicle(tmp_path, tags, expected):
    assert there_and_back(tmp_path, "bus", tags) == there_and_back(tmp_path, "truck", tags) == expected


@pytest.mark.parametrize(
    ("tags", "bus", "truck"),
    [
        ({"highway": "busway"}, BOTH, CLOSED),
        ({"highway": "busway", "access": "no"}, BOTH, CLOSED),
        ({"highway": "bus_guideway", "oneway": "yes"}, FORWARD, CLOSED),
        ({"access": "no", "bus": "yes"}, BOTH, CLOSED),
        ({"motor_vehicle": "no", "psv": "designated"}, BOTH, CLOSED),
        ({"access": "psv"}, BOTH, CLOSED),
        ({"highway": "pedestrian", "bus": "yes"}, BOTH, CLOSED),
        ({"bus": "no"}, CLOSED, BOTH),
        ({"hgv": "no"}, BOTH, CLOSED),
        ({"oneway": "yes", "oneway__bus": "no"}, BOTH, FORWARD),
        ({"oneway": "yes", "oneway__psv": "no"}, BOTH, FORWARD),
        ({"oneway": "yes", "busway": "opposite_lane"}, BOTH, FORWARD),
        ({"oneway": "yes", "lanes__bus__backward": "1"}, BOTH, FORWARD),
    ],
    ids=str,
)
def test_tags_that_tell_buses_from_trucks(tmp_path, tags, bus, truck):
    assert there_and_back(tmp_path, "bus", tags) == bus
    assert there_and_back(tmp_path, "truck", tags) == truck
