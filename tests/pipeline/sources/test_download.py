import hashlib
import io
import zipfile

import pytest

from voltpath import InputError
from voltpath_pipeline.sources import download_feed, resolve


def small_zip():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(zipfile.ZipInfo("stops.txt"), "stop_id\n1\n")
    return content.getvalue()


ZIP = small_zip()
SHA256 = hashlib.sha256(ZIP).hexdigest()
GOOD = (200, ZIP, {})
FAULTS = {
    "503": (503, b"busy", {}),
    "broke off": (200, ZIP[:40], {"Content-Length": len(ZIP)}),
    "no complete zip": (200, ZIP[:40], {}),
    "a web page": (200, b"<html>Sign in</html>", {}),
}


def test_a_download_retries_with_back_off_until_it_is_whole(server, tmp_path):
    server.replies = [*FAULTS.values(), GOOD]
    download_feed(server.url, tmp_path / "feed.zip", SHA256)
    assert (tmp_path / "feed.zip").read_bytes() == ZIP
    assert server.pauses == [1, 2, 4, 8]


def test_a_server_s_wish_for_a_longer_pause_is_followed(server, tmp_path):
    server.replies = [(429, b"", {"Retry-After": 30}), GOOD]
    download_feed(server.url, tmp_path / "feed.zip")
    assert server.pauses == [30]


@pytest.mark.parametrize("fault", FAULTS)
def test_a_lasting_fault_is_named_and_leaves_the_old_file_alone(server, tmp_path, fault):
    server.replies = [FAULTS[fault]]
    (tmp_path / "feed.zip").write_text("old")
    with pytest.raises(InputError, match=fault):
        download_feed(server.url, tmp_path / "feed.zip")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(("reply", "words"), [((404, b"", {}), "404"), (GOOD, "is pinned")])
def test_a_wrong_address_or_checksum_is_not_tried_again(server, tmp_path, reply, words):
    server.replies = [reply]
    with pytest.raises(InputError, match=words):
        download_feed(server.url, tmp_path / "feed.zip", "0" * 64)
    assert len(server.requests) == 1 and not list(tmp_path.iterdir())


def test_a_source_comes_from_the_raw_folder_else_the_mirror_else_the_network(server, tmp_path, monkeypatch):
    server.replies = [GOOD]
    monkeypatch.setenv("VOLTPATH_MIRROR", str(tmp_path))
    raw, mirrored = tmp_path / "raw", tmp_path / "feed.zip"

    def found():
        return resolve("feed.zip", raw, lambda target: download_feed(server.url, target)).read_bytes()

    assert found() == ZIP
    mirrored.write_bytes(b"mirrored")
    assert found() == ZIP
    (raw / "feed.zip").unlink()
    assert found() == b"mirrored"
    assert len(server.requests) == 1


@pytest.mark.parametrize("has_address", [False, True])
def test_a_source_found_nowhere_stops_with_what_to_put_where(server, tmp_path, has_address):
    server.replies = [FAULTS["503"]]
    with pytest.raises(InputError) as stop:
        resolve("feed.zip", tmp_path, (lambda to: download_feed(server.url, to)) if has_address else None)
    assert f"Put the file at {tmp_path / 'feed.zip'}, or set VOLTPATH_MIRROR" in str(stop.value)
    assert not list(tmp_path.iterdir())


def test_a_local_file_must_match_its_pinned_checksum(tmp_path):
    (tmp_path / "feed.zip").write_bytes(b"other")
    with pytest.raises(InputError, match=f"{SHA256} is pinned"):
        resolve("feed.zip", tmp_path, sha256=SHA256)
