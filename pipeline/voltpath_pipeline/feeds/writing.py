"""GTFS tables into a zip. Equal tables give equal bytes."""

import csv
import io
import zipfile
from collections.abc import Iterable, Sequence
from typing import IO


def open_member(archive: zipfile.ZipFile, name: str, *, is_large: bool = False) -> IO[bytes]:
    info = zipfile.ZipInfo(name)  # dated 1980
    info.compress_type, info.create_system, info.external_attr = zipfile.ZIP_DEFLATED, 3, 0o100644 << 16
    return archive.open(info, "w", force_zip64=is_large)


def write_table(
    archive: zipfile.ZipFile, name: str, rows: Iterable[Sequence[object]], *, is_large: bool = False
) -> None:
    """Write a header and its rows as GTFS asks: UTF-8, with commas."""
    with io.TextIOWrapper(open_member(archive, name, is_large=is_large), "utf-8", newline="") as text:
        csv.writer(text).writerows(rows)
