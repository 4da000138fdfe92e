"""What OpenStreetMap's tags allow a bus or a truck to do on a way."""

import functools
from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple

Profile = Literal["bus", "truck"]

# Roads open to all unless a tag closes them. A link ranks with its road.
RANKS = {
    "motorway": 0,
    "trunk": 0,
    "primary": 1,
    "secondary": 2,
    "tertiary": 3,
    "unclassified": 4,
    "residential": 4,
    "road": 4,
    "living_street": 5,
    "service": 5,
}
BUSWAYS = ("busway", "bus_guideway")
BY_PERMISSION = ("pedestrian", "track")
HIGHWAYS = (*RANKS, *(f"{kind}_link" for kind, rank in RANKS.items() if rank <= 3), *BUSWAYS, *BY_PERMISSION)

_BUS_ROAD_RANK = 2
_DEAD_SERVICES = {"drive-through", "driveway", "emergency_access", "parking", "parking_aisle", "private"}

# From the most specific key to the most general: the first one present decides.
_MODES = {
    "bus": ("bus", "psv", "motor_vehicle", "vehicle"),
    "truck": ("hgv", "goods", "motorcar", "motor_vehicle", "vehicle"),
}
_OPEN = {"yes", "designated", "official", "permissive", "destination", "delivery", "customers"}
_CLOSED = {"no", "private", "permit", "agricultural", "forestry", "emergency", "military", "psv", "bus"}
_FORWARD, _BACKWARD, _BOTH, _NEITHER = (True, False), (False, True), (True, True), (False, False)
_ONEWAY = {
    **dict.fromkeys(("yes", "true", "1", "f"), _FORWARD),  # F and T are Geofabrik's spellings
    **dict.fromkeys(("-1", "reverse", "t"), _BACKWARD),
    **dict.fromkeys(("no", "false", "0", "b", "alternating"), _BOTH),
    "reversible": _NEITHER,  # its direction depends on the hour, so no plan can count on it
}
_PLAIN_KEYS = ("highway", "area", "service", "junction", "access", "oneway", "busway")
_ALL_MODES = {*_MODES["bus"], *_MODES["truck"]}
KEYS = frozenset(
    {*_PLAIN_KEYS, *_ALL_MODES, "busway:left", "busway:right", "lanes:bus:backward", "lanes:psv:backward"}
    | {f"oneway:{mode}" for mode in _ALL_MODES}
    | {f"{mode}:{side}" for mode in (*_ALL_MODES, "access") for side in ("forward", "backward")}
)


class Passage(NamedTuple):
    forward: bool
    backward: bool
    rank: int


def _verdict(value: str, profile: Profile) -> bool | None:
    """Whether an access value lets the vehicle in. None if it does not say."""
    words = {word.strip() for word in value.split(";")}
    if words & _OPEN or (profile == "bus" and words & {"psv", "bus"}):
        return True
    return False if words & _CLOSED else None


def _access(tags: Mapping[str, str], profile: Profile, side: str) -> tuple[str, bool] | None:
    """The key that decides access in one direction, and what it says."""
    for key in (*_MODES[profile], "access"):
        for value in (tags.get(f"{key}:{side}"), tags.get(key)):
            if value and (verdict := _verdict(value, profile)) is not None:
                return key, verdict
    return None


def _is_open(tags: Mapping[str, str], profile: Profile, side: str) -> bool:
    key, allowed = _access(tags, profile, side) or ("", True)
    if tags["highway"] in BUSWAYS and profile == "bus":
        return allowed or key not in ("bus", "psv")
    if tags["highway"] in (*BUSWAYS, *BY_PERMISSION) or tags.get("service") in _DEAD_SERVICES:
        return allowed and key in _MODES[profile]
    return allowed


def _has_contraflow_bus_lane(tags: Mapping[str, str]) -> bool:
    if any(tags.get(f"busway{side}", "").startswith("opposite") for side in ("", ":left", ":right")):
        return True
    return any(
        tags.get(f"lanes:{mode}:backward", "0") != "0" or tags.get(f"{mode}:backward") in _OPEN
        for mode in ("bus", "psv")
    )


def _directions(tags: Mapping[str, str], profile: Profile) -> tuple[bool, bool]:
    for mode in _MODES[profile]:
        if (stated := tags.get(f"oneway:{mode}")) in _ONEWAY:
            return _ONEWAY[stated]
    implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
    directions = _ONEWAY.get(tags.get("oneway", ""), _FORWARD if implied else _BOTH)
    if profile == "bus" and directions != _NEITHER and _has_contraflow_bus_lane(tags):
        return _BOTH
    return directions


@functools.lru_cache(maxsize=4096)
def _passage(pairs: tuple[tuple[str, str], ...], profile: Profile) -> Passage | None:
    tags = {key: value.strip().lower() for key, value in pairs}
    if tags.get("highway") not in HIGHWAYS or tags.get("area") == "yes":
        return None
    forward, backward = _directions(tags, profile)
    forward = forward and _is_open(tags, profile, "forward")
    backward = backward and _is_open(tags, profile, "backward")
    rank = RANKS.get(tags["highway"].removesuffix("_link"), 5)
    if profile == "bus" and (
        tags["highway"] in BUSWAYS or "designated" in (tags.get("bus"), tags.get("psv"))
    ):
        rank = min(rank, _BUS_ROAD_RANK)
    return Passage(forward, backward, rank) if forward or backward else None


def passage(tags: Iterable[tuple[str, str]], profile: Profile) -> Passage | None:
    """The directions in which the vehicle may drive a way, and the way's rank. None if it may not."""
    return _passage(tuple([(key, value) for key, value in tags if key in KEYS]), profile)
