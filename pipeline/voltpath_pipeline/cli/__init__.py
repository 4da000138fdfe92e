"""The `voltpath` command.

Each command is a module here with `EXAMPLE`, `configure(parser)` and `run(args) -> exit code`. Only the
chosen one is imported, so that `voltpath solve` loads no GIS.
"""

import argparse
import io
import logging
import os
import re
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from voltpath import InputError, __version__

COMMANDS = {
    "demo": "run a made-up town from raw files to a report",
    "bus": "build an instance from a GTFS feed",
    "truck": "build an instance from customers and roads",
    "solve": "find one vehicle's cheapest path",
    "fleet": "plan a fleet that serves every task",
    "check": "verify a path or a fleet against its instance",
    "report": "draw an instance, a solution or a study as one HTML page",
    "export": "write an instance for other solvers",
    "batch": "solve many instances by several methods",
    "publish": "write a release of instances with their proved optima",
    "verify": "recheck a release's checksums and paths",
}


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="voltpath",
        description="Exact dispatching of electric buses and trucks that renew their batteries.",
        epilog="example:\n  voltpath demo\n\n`voltpath COMMAND --help` explains each command.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"voltpath {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name, help=summary, formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False
        )
        if list(words[:1]) == [name]:
            module = import_module(f"{__name__}.{name}")
            command.description, command.epilog = module.__doc__, f"example:\n  {module.EXAMPLE}"
            module.configure(command)
            command.set_defaults(run=module.run)
    return parser


def _joined(words: Sequence[str]) -> list[str]:
    """Make one word of `--depot -23.5, -46.6`: argparse would take a negative degree for an option."""
    joined: list[str] = []
    for word in words:
        last = joined[-1] if joined else ""
        if re.fullmatch(r"-?[\d.]+,[-\d., ]*", word) and re.fullmatch(r"--(depot|station|area)", last):
            joined[-1] += f"={word}"
        elif re.fullmatch(r"-?[\d.][-\d.,]*", word) and re.fullmatch(r"--(depot|station|area)=.*,", last):
            joined[-1] += word
        else:
            joined.append(word)
    return joined


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"warning: {message}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Any status exits with 0, a failed check with 1, and bad input with 2."""
    words = _joined(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    notes, handler = logging.getLogger("voltpath"), logging.StreamHandler(sys.stderr)
    notes.setLevel(logging.INFO)
    notes.addHandler(handler)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            args = _parser(words).parse_args(words or ["--help"])
            code = int(args.run(args))
            sys.stdout.flush()
            return code
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 130
    except BrokenPipeError:  # the reader left early, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    finally:
        notes.removeHandler(handler)
