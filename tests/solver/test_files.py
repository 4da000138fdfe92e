"""`released/` holds a file of each released format version. Add to it, and never change what is there."""

import gzip
import json
from pathlib import Path

import numpy as np
import pytest

import voltpath

RELEASED = Path(__file__).parent / "released"
GONE = object()


def changed(tmp_path, name, place, value):
    document = target = json.loads((RELEASED / name).read_text())
    *parents, last = (int(key) if key.isdigit() else key for key in place.split("."))
    for key in parents:
        target = target[key]
    if value is GONE:
        del target[last]
    else:
        target[last] = value
    (tmp_path / name).write_text(json.dumps(document))
    return tmp_path / name


def test_a_released_instance_opens_whole(tmp_path):
    voltpath.write(voltpath.read(RELEASED / "instance-1.json"), tmp_path / "copy.json.gz")
    written = json.loads(gzip.decompress((tmp_path / "copy.json.gz").read_bytes()))
    assert written == json.loads((RELEASED / "instance-1.json").read_text())


@pytest.mark.parametrize(("name", "cost"), [("path-1.json", -5195.5), ("fleet-1.json", 1815)])
def test_a_released_solution_opens_whole(tmp_path, name, cost):
    solution = voltpath.read_solution(RELEASED / name)
    assert voltpath.check(voltpath.read(RELEASED / "instance-1.json"), solution) == pytest.approx(cost)
    voltpath.write_solution(solution, tmp_path / name)
    assert json.loads((tmp_path / name).read_text()) == json.loads((RELEASED / name).read_text())


def test_equal_instances_give_equal_bytes(tmp_path):
    for name in ("one.json.gz", "other.json.gz"):
        voltpath.write(voltpath.read(RELEASED / "instance-1.json"), tmp_path / name)
    assert (tmp_path / "one.json.gz").read_bytes() == (tmp_path / "other.json.gz").read_bytes()


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("format", "other", "format is not"),
        ("version", 2, "version is 2"),
        ("version", "1", "without quotes"),
        ("vehicle", 3, "vehicle must be a JSON object"),
        ("vehicle.range_m", -1, "vehicle.range_m is -1"),
        ("costs.per_km", GONE, "costs.per_km is missing"),
        ("costs.per_km", float("nan"), "costs.per_km is nan"),
        ("costs.renewal", -5, "costs.renewal is -5"),
        ("depot.location", 3, "depot.location is 3"),
        ("depot.closes_s", 5, "depot.closes_s is before"),
        ("locations.0.lat", 91, r"locations\[0\].lat is 91"),
        ("distance_m.1", [0, 1], r"distance_m\[1\] must be a flat list of 3"),
        ("distance_m.0.1", -1, r"distance_m\[0\]\[1\] is negative"),
        ("distance_m.0.1", None, r"distance_m\[0\]\[1\] and time_s\[0\]\[1\] disagree"),
        ("time_s.1.0", 1.5, r"time_s\[1\]\[0\] is 1.5"),
        ("time_s", [[0]], "time_s has 1 rows"),
        ("tasks", {}, "tasks must be a list"),
        ("tasks.1.id", "a", "the id 'a' stands more than once"),
        ("tasks.1.id", 7, r"tasks\[1\].id is 7"),
        ("tasks.1.to", 3, r"tasks\[1\].to is 3"),
        ("tasks.1.from", GONE, r"tasks\[1\].from is missing"),
        ("tasks.1.duration_s", True, r"tasks\[1\].duration_s is True"),
        ("tasks.1.duration_s", None, r"tasks\[1\].duration_s is null"),
        ("tasks.1.length_m", 10**30, r"tasks\[1\].length_m is 1000"),
        ("tasks.1.prize", [1], r"tasks\[1\].prize is \[1\]"),
        ("tasks.1.latest_s", 0, r"tasks\[1\].latest_s is before"),
        ("tasks.1.latest_s", 30000, r"per_wait_min is above zero, but tasks\[1\]"),
        ("stations.0.location", 9, r"stations\[0\].location is 9"),
        ("stations.0.slots_s", [60, 60], r"stations\[0\].slots_s: the start 60"),
        ("stations.0.slot_prizes", [1], r"stations\[0\].slot_prizes must be a flat list of 2"),
        ("stations.0.bays", -1, r"stations\[0\].bays is -1"),
    ],
)
def test_a_malformed_instance_is_refused_with_the_file_and_the_field(tmp_path, place, value, message):
    with pytest.raises(voltpath.InputError, match=f"instance-1.json: .*{message}"):
        voltpath.read(changed(tmp_path, "instance-1.json", place, value))


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("status", "good", "status is 'good'"),
        ("cost", "5", "cost is '5'"),
        ("path.1.start_s", GONE, r"path\[1\].start_s is null"),
        ("path.0", "a", r"path\[0\] must name one"),
        ("version", 2, "Upgrade"),
    ],
)
def test_a_malformed_solution_is_refused(tmp_path, place, value, message):
    with pytest.raises(voltpath.InputError, match=message):
        voltpath.read_solution(changed(tmp_path, "path-1.json", place, value))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b'{\n"a": }', "line 2, column 6"),
        (b'{"a": 1, "a": 2}', "'a' stands twice"),
        (gzip.compress(b"{}" * 99)[:-9], "damaged"),
        (b'{"name": "caf\xe9"}', "not UTF-8"),
        (b"[" * 10**5, "deeply nested"),
    ],
    ids=range(6),
)
def test_a_damaged_file_is_explained(tmp_path, content, message):
    (tmp_path / "bad.json").write_bytes(content)
    with pytest.raises(voltpath.InputError, match=message):
        voltpath.read(tmp_path / "bad.json")


def test_a_misspelt_optional_field_draws_a_warning(tmp_path):
    with pytest.warns(voltpath.InputWarning, match="Did you mean 'range_m'"):
        voltpath.read(changed(tmp_path, "instance-1.json", "vehicle", {"range_km": 20}))


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def fill_the_disk(path, content):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    (tmp_path / "day.json").write_text("old")
    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    with pytest.raises(voltpath.InputError, match="No space left"):
        voltpath.write(voltpath.read(RELEASED / "instance-1.json"), tmp_path / "day.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_folder_is_never_taken_for_a_file(tmp_path):
    with pytest.raises(voltpath.InputError, match="Name a file"):
        voltpath.write(voltpath.read(RELEASED / "instance-1.json"), f"{tmp_path}/new/")
    assert not list(tmp_path.iterdir())


def test_an_instance_keeps_its_own_copy_of_arrays():
    roads = np.zeros((1, 1))
    tasks = voltpath.Tasks(origin=np.array([0]), earliest_s=np.float64(60))
    instance = voltpath.Instance(distance_m=roads, time_s=roads, tasks=tasks, costs=voltpath.Costs())
    roads[0, 0] = 5
    assert instance.distance_m.tolist() == [[0]]
    assert not instance.distance_m.flags.writeable
