import json

import voltpath
from small_feeds import write_feed
from small_roads import at
from voltpath_pipeline.cli import main


def test_bus_downloads_the_feeds_area_once(server, tmp_path):
    corners = [(0, 0), (1000, 0), (1000, 500), (2000, 500), (2000, 0)]
    elements = [
        {"type": "node", "id": k, "lat": at(*c)[0], "lon": at(*c)[1]} for k, c in enumerate(corners, 1)
    ]
    elements.append({"type": "way", "id": 1, "nodes": [1, 2, 3, 4, 5], "tags": {"highway": "primary"}})
    server.replies = [(200, json.dumps({"elements": elements}).encode(), {})]
    words = ["bus", write_feed(tmp_path), "--depot", "10,-30", "--download-roads", tmp_path / "area.osm.pbf"]
    for _ in range(2):
        assert main([*map(str, words), "-o", str(tmp_path / "day.json")]) == 0
    assert len(server.requests) == 1
    assert voltpath.read(tmp_path / "day.json").tasks.length_m.tolist() == [3000, 3000]
