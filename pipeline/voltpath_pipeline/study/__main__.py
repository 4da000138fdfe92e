"""`python -m voltpath_pipeline.study STAGE [ITEM]` runs one stage in the current folder, for dvc.yaml."""

import logging
import sys
from pathlib import Path

from voltpath import InputError
from voltpath_pipeline.study.stages import run_stage
from voltpath_pipeline.study.workspace import Study


def main(stage: str, *item: str) -> int:
    notes = logging.getLogger("voltpath")
    notes.setLevel(logging.INFO)
    notes.addHandler(logging.StreamHandler())
    try:
        run_stage(Study(Path()), stage, *item)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Interrupted. `dvc repro` goes on from here.", file=sys.stderr)
        return 130
    return 0


if __name__ == "__main__":
    raise SystemExit(main(*sys.argv[1:]) if sys.argv[1:] else __doc__)
