"""One table of comma-separated text, as people and their programs save it."""

import re


def _header(text, change):
    first, rest = text.split("\n", 1)
    return f"{change(first)}\n{rest}"


def _cells(text, change):
    return "".join(",".join(map(change, line.split(","))) + "\n" for line in text.splitlines())


FORMS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "unicode text from excel": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "cp1252": lambda text: text.encode("cp1252"),
    "decomposed accents": lambda text: text.replace("é", "e\u0301").encode(),
    "semicolons": lambda text: text.replace(",", ";").encode(),
    "decimal commas": lambda text: re.sub(r"(\d)\.(\d)", r"\1,\2", text.replace(",", ";")).encode(),
    "quoted decimal commas": lambda text: re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', text).encode(),
    "capitals": lambda text: _header(text, str.upper).encode(),
    "headings as words": lambda text: _header(text, lambda line: line.replace("_", " ").title()).encode(),
    "stray spaces": lambda text: _cells(text, lambda cell: f" {cell}\xa0 ").encode(),
    "all in quotes": lambda text: _cells(text, lambda cell: f'"{cell}"').encode(),
    "empty rows": lambda text: ("\n" + text.replace("\n", "\n\n,,\n  \n")).encode(),
    "title row": lambda text: f"Export, March 2024\n\n{text}".encode(),
    "separator line": lambda text: f"sep=;\n{text.replace(',', ';')}".encode(),
    "trailing separators": lambda text: text.replace("\n", ",\n").encode(),
    "repeated header": lambda text: (text + text.split("\n")[0]).encode(),
    "windows line ends": lambda text: text.replace("\n", "\r\n").encode() + b"\x1a",
    "old mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
}
