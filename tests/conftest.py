import os
from pathlib import Path

import pytest

SHARED = Path(os.environ.get("VOLTPATH_SHARED", Path(__file__).resolve().parents[2] / "shared"))


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and known optima, which is no part of the project."""
    if not (SHARED / "data").is_dir():
        pytest.skip("needs the real data and known optima: set VOLTPATH_SHARED to their folder")
    return SHARED
