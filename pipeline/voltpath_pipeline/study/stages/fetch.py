"""Put the feed and the roads in data/raw."""

from functools import partial

from voltpath_pipeline.roads.sphere import Box
from voltpath_pipeline.sources import download_feed, download_roads, resolve
from voltpath_pipeline.study.workspace import KINDS, Date, Sides, Study


def run(study: Study) -> None:
    feed = study.get("feed", str)
    url, sha256 = (study.get(f"feeds.{feed}.{key}", str | None) for key in ("url", "sha256"))
    resolve(
        f"{feed}.zip", study.raw, partial(download_feed, url, sha256=sha256) if url else None, sha256=sha256
    )
    for kind in KINDS:
        box, date = study.get(f"roads.{kind}.box", Sides | None), study.get("roads.date", Date | None)
        download = partial(download_roads, Box(*box), date=date) if box else None
        resolve(study.get(f"roads.{kind}.file", str), study.raw, download)
