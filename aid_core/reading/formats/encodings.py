"""The encoding of a text file."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from aid_core.domain.problems import InputError

_BLOCK, _TAIL = 2**22, 2**12
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_WESTERN = "àáâãäåæçèéêëíîïñòóôõöøùúûüßœ"
# Code pages with the letters of their languages, the most usual first.
_PAGES = {
    "cp1252": _WESTERN,
    "cp1250": "áäčďéěíĺľňóôŕřšťúůýžąćęłńśźżöőüűăâîşţđ",
    "cp850": _WESTERN,
    "mac_roman": _WESTERN,
}
_SIGNS = "\xa0–—‘’“”„€£°®™©×½¼¾²³µ«»·•…ºª§"  # noqa: RUF001


@dataclass(frozen=True)
class Encoding:
    """A file's codec, its last characters, its number of lines, and a word to check by eye if the codec is a guess."""

    codec: str
    tail: str
    lines: int
    example: str | None = None


def detect_encoding(path: Path, name: str, setting: str | None) -> Encoding:
    """A byte-order mark wins, then valid UTF-8, then the setting, then the code page that spells likely words."""
    with path.open("rb") as file:
        start = file.read(4096)
    codec = next((codec for mark, codec in _MARKS.items() if start.startswith(mark)), None) or _unmarked_utf16(start)
    try:
        return Encoding(codec or "utf-8", *_scan(path, codec or "utf-8", name))
    except UnicodeError:
        words = [] if codec else _foreign_words(path)
    if codec or (not setting and any(_is_utf8(word) for word in words if len(word) > 3)):
        raise InputError(
            f"{name}: part of the text is not valid {(codec or 'utf-8').upper()}, so the file is cut off, damaged or "
            "joined from files in different encodings. Export it again as UTF-8."
        )
    codec = setting or _code_page(words)
    try:
        tail, lines = _scan(path, codec, name)
    except UnicodeError:
        raise InputError(f"{name}: the text is neither UTF-8 nor {codec}. Save it as UTF-8.") from None
    return Encoding(codec, tail, lines, None if setting or not words else words[0].decode(codec, "replace"))


def _blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while block := file.read(_BLOCK):
            yield block


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) <= len(start) / 4 or min(even, odd) > len(start) / 20:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _scan(path: Path, codec: str, name: str) -> tuple[str, int]:
    """Decode the whole file, and return its end and its number of lines."""
    decoder, tail, lines = codecs.getincrementaldecoder(codec)(), "", 0
    for block in _blocks(path):
        if b"\0" in block and not codec.startswith(("utf-16", "utf-32")):
            raise InputError(f"{name}: this is not a table, or it is damaged. Export it as CSV, Excel or Parquet.")
        text = decoder.decode(block)
        tail, lines = (tail + text[-_TAIL:])[-_TAIL:], lines + max(text.count("\n"), text.count("\r"))
    return tail + decoder.decode(b"", final=True), lines


def _foreign_words(path: Path) -> list[bytes]:
    words: dict[bytes, None] = {}
    for block in _blocks(path):
        if not block.isascii():
            words |= dict.fromkeys(word for word in re.findall(rb"[@-z\x80-\xff]+", block) if not word.isascii())
        if len(words) > 200 or (words and len(block) == _BLOCK):
            break
    return list(words)[:2000]


def _is_utf8(word: bytes) -> bool:
    return "\ufffd" not in word.decode(errors="replace") and any(sign < 128 for sign in word)


def _code_page(words: list[bytes]) -> str:
    odd = {page: sum(_unlikely(word.decode(page, "replace"), _PAGES[page]) for word in words) for page in _PAGES}
    best = min(odd, key=lambda page: odd[page])
    if odd[best] <= len(words) / 5:
        return best
    from charset_normalizer import from_bytes

    pages = ["cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp932", "gb18030", "big5", "cp949"]
    guess = from_bytes(b" ".join(words), cp_isolation=pages).best()
    return guess.encoding if guess else "cp1252"


def _unlikely(word: str, letters: str) -> bool:
    """Whether a word has strange letters, signs between letters, a capital inside, or hardly any plain letters."""
    strange = any(not sign.isascii() and sign.lower() not in letters + _SIGNS for sign in word)
    inner_sign = re.search("[^\\W\\d][„“”€£°®™©×½¼¾²³«»•…§‘][^\\W\\d]|^[£³][^\\W\\d]", word)  # noqa: RUF001
    capital = any(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(word))
    capital |= len(word) > 2 and word[1].isupper() and not word[1].isascii() and word[2].islower() and word[2] != "ß"
    return bool(strange or inner_sign or capital or re.search(r"[^\W\x00-\x7f]{4}", word))
