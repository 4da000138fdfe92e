"""A table of text whose cells know their line."""

from array import array
from collections.abc import Callable, Container, Iterator, Sequence, Set
from dataclasses import dataclass
from itertools import groupby, islice
from typing import TypeVar

from voltpath import InputError
from voltpath_pipeline.tables.rows import Decoding, Layout, Opener, clean, open_rows

T = TypeVar("T")


@dataclass(frozen=True)
class Table:
    """Clean text by column. A column that the file lacks is blank."""

    name: str
    columns: dict[str, list[str]]
    lines: Sequence[int]
    headings: dict[str, str]  # as the file spells them
    unknown: Sequence[str] = ()  # headings that stand for no column
    left_out: Set[str] = frozenset()  # the values for which `only` passed over rows

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, column: str) -> list[str]:
        return self.columns[column] if column in self.columns else [""] * len(self)

    def refusal(self, row: int, column: str, problem: str) -> InputError:
        text = self[column][row]
        shown = repr(text[:60]) if text else "empty"
        heading = self.headings.get(column, column)
        return InputError(f"{self.name}: line {self.lines[row]}: {heading} is {shown}; {problem}.")

    def parse(self, column: str, parser: Callable[[str], T]) -> list[T]:
        """The column's values. A parser refuses a text with a ValueError that gives the remedy."""
        texts, values = self[column], {}
        for text in dict.fromkeys(texts):
            try:
                values[text] = parser(text)
            except ValueError as error:
                raise self.refusal(texts.index(text), column, str(error)) from None
        return [values[text] for text in texts]


class _Cleaned(dict[str, str]):
    """Cleans each distinct cell once, and lets equal cells share their memory."""

    def __missing__(self, cell: str) -> str:
        self[cell] = text = clean(cell)
        return text


def _positions(headings: list[str], layout: Layout) -> dict[str, int]:
    positions: dict[str, int] = {}
    for index, column in enumerate(layout.names(headings)):
        if column in positions:
            raise InputError(
                f"the columns {headings[positions[column]]!r} and {headings[index]!r} both stand for "
                f"{column}. Remove or rename one."
            )
        if column:
            positions[column] = index
    return positions


def _only(
    rows: Iterator[tuple[int, list[str]]], index: int, wanted: Container[str], left_out: set[str]
) -> Iterator[tuple[int, list[str]]]:
    for key, group in groupby(rows, lambda row: row[1][index]):
        if clean(key) in wanted:
            yield from group
        else:
            left_out.add(clean(key))


def read_table(
    name: str,
    opener: Opener,
    layout: Layout,
    decoding: Decoding,
    *,
    max_rows: int,
    only: tuple[str, Container[str]] | None = None,
) -> Table:
    """Read the layout's columns. With `only`, keep just the rows in which that column has those values."""
    cleaned, lines = _Cleaned(), array("q")
    left_out: set[str] = set()
    with open_rows(name, opener, layout, decoding) as (headings, rows):
        positions = _positions(headings, layout)
        columns: dict[str, list[str]] = {column: [] for column in positions}
        if only and headings:
            rows = _only(rows, positions[only[0]], only[1], left_out)
        while batch := list(islice(rows, 500)):
            lines.extend(line for line, _ in batch)
            if len(lines) > max_rows:
                raise InputError(f"it has more than {max_rows:,} rows, which is the limit. Split it.")
            for column, index in positions.items():
                columns[column] += [cleaned[cells[index]] for _, cells in batch]
    unknown = [heading for k, heading in enumerate(headings) if heading and k not in positions.values()]
    spelt = {column: headings[k] for column, k in positions.items()}
    return Table(name, columns, lines, spelt, unknown, left_out)
