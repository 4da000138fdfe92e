"""Peak memory of a running process."""

import re
from contextlib import suppress
from pathlib import Path

import psutil


def peak_mb(pid: int) -> float:
    """The most resident memory so far on Linux, the present amount elsewhere, and 0 once it has ended.

    `getrusage` will not do: a child's figure there starts from its parent's.
    """
    with suppress(OSError):
        if found := re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text()):
            return int(found[1]) / 2**10
    with suppress(psutil.Error):
        return float(psutil.Process(pid).memory_info().rss / 2**20)
    return 0.0
