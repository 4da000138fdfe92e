"""Progress bars that show on a terminal and stay quiet in a pipe."""

import sys
from typing import Any

from tqdm import tqdm


def progress_bar(description: str, total: int | None = None, **options: Any) -> Any:
    """A tqdm bar on standard error, to use in a `with` block. It clears itself at the end."""
    quiet = not sys.stderr.isatty()
    return tqdm(desc=description, total=total, disable=quiet, leave=False, dynamic_ncols=True, **options)
