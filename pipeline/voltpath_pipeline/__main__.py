"""`python -m voltpath_pipeline` is the `voltpath` command."""

from voltpath_pipeline.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
