"""Which encoding a text file has."""

import codecs
import re
import unicodedata
from collections.abc import Iterable
from typing import IO

from voltpath import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x1f\x8b": "gzipped",
    b"%PDF": "a PDF",
}
_LATIN = ("cp1252", "cp1250", "cp1254", "cp1257", "cp850", "mac_roman")
_OTHER = ("cp1251", "gb18030", "cp932", "cp949", "cp950", "cp1253", "cp1255", "cp1256", "cp874", "cp866")
_LATIN_MARKS = frozenset("’‘´–—“”„«»°ºª€£§·…½¼®©™\xa0")
_WORD = re.compile(rb"[@-~\x80-\xff]+")
_SAMPLE_WORDS = 5000


def declared_encoding(start: bytes) -> str | None:
    """The encoding that a file's first bytes show, by a byte-order mark or by UTF-16's zero bytes."""
    for signature, kind in _NOT_TEXT.items():
        if start.startswith(signature):
            raise InputError(f"this is {kind}, not a text table. Save the table as CSV.")
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > len(start) / 4:
            return encoding
    return None


def check_encoding(name: str) -> str:
    try:
        b"a".decode(name, "ignore")
    except (LookupError, ValueError):
        raise InputError(f"{name!r} is not an encoding. Name one such as cp1252, cp1251 or gbk.") from None
    return name


def foreign_words(file: IO[bytes]) -> list[bytes]:
    """A sample of the distinct words that are not ASCII."""
    words: dict[bytes, None] = {}
    while len(words) < _SAMPLE_WORDS and (block := file.read(1 << 20) + file.readline(1 << 20)):
        if not block.isascii():
            words.update(dict.fromkeys(word for word in _WORD.findall(block) if not word.isascii()))
    return list(words)[:_SAMPLE_WORDS]


def decodes(text: bytes, encoding: str) -> bool:
    try:
        text.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def mimics_utf8(words: Iterable[bytes]) -> bool:
    """Whether a double-byte code page could be behind all the words that pass for UTF-8.

    The GBK for 路 is the UTF-8 for ·. In real UTF-8, the characters of such a language take three bytes.
    """
    return all(max(word) < 0xE0 for word in words if decodes(word, "utf-8"))


def is_double_byte(encoding: str) -> bool:
    return len(b"\xc2\xb7".decode(encoding, "replace")) == 1 and decodes(b"\xb0\xa1", encoding)


def _latin_oddness(text: str) -> int:
    """How many characters no Latin word would hold: symbols, and capitals after a small letter."""
    pairs = [(before, char) for before, char in zip(" " + text, text, strict=False) if not char.isascii()]
    symbols = sum(not char.isalpha() and char not in _LATIN_MARKS for _, char in pairs)
    return symbols + sum(before.islower() and char.isupper() for before, char in pairs)


def _is_common(char: str, encoding: str) -> bool:
    """Whether text in this code page would often hold the character."""
    code = char.encode(encoding, "replace")
    match encoding:
        case "gb18030":  # punctuation, and the first level of hanzi
            return len(code) == 2 and code[1] > 0xA0 and (code[0] in b"\xa1\xa3" or 0xB0 <= code[0] <= 0xD7)
        case "cp949":  # the precomposed syllables of KS X 1001
            return len(code) == 2 and code[1] > 0xA0 and 0xB0 <= code[0] <= 0xC8
        case "cp932":  # kana, and the first level of kanji
            return len(code) == 2 and (0x81 <= code[0] <= 0x83 or 0x88 <= code[0] <= 0x98)
        case "cp950":
            return len(code) == 2 and 0xA1 <= code[0] <= 0xC6
    return unicodedata.category(char)[0] in "LM" or char in "№«»–—"


def _other_oddness(text: str, encoding: str) -> float:
    """The share of rare characters, and of those that change case in mid-word."""
    pairs = [(before, char) for before, char in zip(" " + text, text, strict=False) if not char.isascii()]
    odd = sum(not _is_common(char, encoding) or (b.islower() and char.isupper()) for b, char in pairs)
    return odd / max(1, len(pairs))


def _other_script(text: bytes) -> str | None:
    """Shortlist by character frequency, which works on a few words; charset-normalizer breaks ties."""
    from charset_normalizer import from_bytes

    odd = {name: _other_oddness(text.decode(name), name) for name in _OTHER if decodes(text, name)}
    shortlist = [name for name in odd if odd[name] <= min(0.2, min(odd.values()) + 0.02)]
    if "cp949" in shortlist:  # Chinese would not keep to so few rows of the table
        return "cp949"
    best = from_bytes(text, cp_isolation=shortlist).best() if len(shortlist) > 1 else None
    return best.encoding if best and best.coherence > 0.2 else next(iter(shortlist), None)


def guess_code_page(words: Iterable[bytes]) -> str:
    """The legacy code page in which these words look most like a language."""
    words = list(words)
    text = b" ".join(words)
    high = sum(byte > 127 for byte in text)
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", text)))
    is_latin = in_runs < high / 3 and high < 0.45 * sum(map(len, words))
    is_scattered = not re.search(rb"[\x80-\xff]{2}|[\x81-\x90]", text)  # as in `Ö1` or `37°N`
    if not (is_latin or is_scattered) and high > 1 and (other := _other_script(text)):
        return other
    readable = [name for name in _LATIN if decodes(text, name)]
    return min(readable, key=lambda name: _latin_oddness(text.decode(name)))
