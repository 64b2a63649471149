"""Finding the encoding of a text file."""

import codecs
import re
from collections.abc import Collection, Iterator
from pathlib import Path

from hozen.errors import InputError
from hozen.records._code_pages import foreign_words, likely_code_pages, looks_japanese, looks_western
from hozen.records._text import listed, option

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 50_000


def blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            yield block


def _decodes(path: Path, encoding: str) -> bool:
    try:
        for _ in codecs.iterdecode(blocks(path), encoding):
            pass
    except UnicodeError:
        return False
    return True


def _first_bad_line(path: Path, encoding: str) -> int:
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    try:
        for block in blocks(path):
            line += decoder.decode(block).count("\n")
        decoder.decode(b"", final=True)
    except UnicodeError as error:
        read = error.object[: error.start] if isinstance(error, UnicodeDecodeError) else b""
        line += read.count(b"\n")
    return line


def _marked(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 10 and min(even, odd) < max(even, odd) / 5:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _lines_beyond_ascii(path: Path) -> bytes:
    sample = bytearray()
    with path.open(encoding="latin-1") as file:
        for line in file:
            if not line.isascii():
                sample += line.encode("latin-1")
                if len(sample) > _SAMPLE_BYTES:
                    break
    return bytes(sample)


def _code_page(path: Path, bad_line: int, expected: Collection[str]) -> tuple[str, str | None]:
    sample = _lines_beyond_ascii(path)
    as_utf8 = re.findall(r"[^\x00-\x7f]", sample.decode("utf-8", "replace"))
    if as_utf8.count("\ufffd") < len(as_utf8) / 3:
        raise InputError(
            f"{path}, line {bad_line}: the file is UTF-8 but this line is not. Retype it or, if the whole "
            f"file is in another code page, give {option('encoding')}."
        )
    if looks_japanese(sample) and _decodes(path, "cp932"):
        return "cp932", None
    if looks_western(sample) and _decodes(path, "cp1252"):
        return "cp1252", None
    remedy = f"save it as UTF-8, or give {option('encoding')}, such as cp1250, cp1251, cp1252, gbk or euc-kr"
    for guess in likely_code_pages(sample, expected):
        if _decodes(path, guess):
            words = listed(foreign_words(sample, guess)[:3])
            return (
                guess,
                f"{path} names no encoding and was read as {guess}: {words}. If that looks wrong, {remedy}.",
            )
    raise InputError(f"{path}, line {bad_line}: the encoding is not recognised. Please {remedy}.")


def find_encoding(
    path: Path, start: bytes, given: str | None, expected: Collection[str] = ()
) -> tuple[str, str | None]:
    """An encoding that decodes the whole file, and a doubt to pass on if the bytes do not settle it."""
    try:
        "".encode(given or "utf-8")
    except (LookupError, TypeError):
        raise InputError(f"encoding is {given!r}. Give a name such as utf-8, cp932 or cp1252.") from None
    stated = _marked(start) or given
    if start.count(0) > len(start) / 50 and not codecs.lookup(stated or "utf-8").name.startswith(
        ("utf-16", "utf-32")
    ):
        raise InputError(f"{path} is not a text file or a workbook. Save it as CSV or xlsx.")
    if _decodes(path, stated or "utf-8"):
        return stated or "utf-8", None
    bad_line = _first_bad_line(path, stated or "utf-8")
    if _marked(start):  # The mark overrules the option, so that is no remedy.
        raise InputError(
            f"{path}, line {bad_line}: the file starts as {stated} text but this line is not. Retype it."
        )
    if stated:
        raise InputError(
            f"{path}, line {bad_line}: this is not {stated} text. Save the file as UTF-8, or give the right "
            f"{option('encoding')}."
        )
    return _code_page(path, bad_line, expected)
