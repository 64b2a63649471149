"""Finding the encoding of a text file."""

import codecs
import re
from collections.abc import Collection, Iterator
from pathlib import Path

from hozen.errors import InputError
from hozen.records._code_pages import foreign_words, likely_code_pages, looks_japanese, looks_western
from hozen.records._text import option, shown_list

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 50_000  # hundreds of lines, and quick to decode in every code page


def file_bytes(path: Path) -> Iterator[bytes]:
    """A file's bytes, a megabyte at a time."""
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            yield block


def _decodes(path: Path, encoding: str) -> bool:
    try:
        for _ in codecs.iterdecode(file_bytes(path), encoding):
            pass
    except UnicodeError:
        return False
    return True


def _first_bad_line(path: Path, encoding: str) -> int:
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    try:
        for block in file_bytes(path):
            line += decoder.decode(block).count("\n")
        decoder.decode(b"", final=True)
    except UnicodeError as error:
        read = error.object[: error.start] if isinstance(error, UnicodeDecodeError) else b""
        line += read.count(b"\n")
    return line


def _marked(start: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the NUL in every other byte of UTF-16's Latin text."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even_nuls = start[0::2].count(0)
    odd_nuls = start[1::2].count(0)
    fewer, more = sorted([even_nuls, odd_nuls])
    if more > len(start) / 10 and fewer < more / 5:
        return "utf-16-be" if even_nuls > odd_nuls else "utf-16-le"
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
    """As `find_encoding`, for a file that states none and is not UTF-8 on `bad_line`."""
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
            words = shown_list(foreign_words(sample, guess)[:3])
            doubt = f"{path} names no encoding and was read as {guess}: {words}."
            return guess, f"{doubt} If that looks wrong, {remedy}."
    raise InputError(f"{path}, line {bad_line}: the encoding is not recognised. Please {remedy}.")


def _require_known(given: str | None) -> None:
    try:
        "".encode(given or "utf-8")
    except (LookupError, TypeError):
        raise InputError(f"encoding is {given!r}. Give a name such as utf-8, cp932 or cp1252.") from None


def _require_text(path: Path, start: bytes, encoding: str) -> None:
    """Text has at most a stray NUL, unless each of its characters takes several bytes."""
    is_wide = codecs.lookup(encoding).name.startswith(("utf-16", "utf-32"))
    if start.count(0) > len(start) / 50 and not is_wide:
        raise InputError(f"{path} is not a text file or a workbook. Save it as CSV or xlsx.")


def find_encoding(
    path: Path, start: bytes, given: str | None, expected: Collection[str] = ()
) -> tuple[str, str | None]:
    """An encoding that decodes the whole file, and a doubt to pass on if the bytes do not settle it.

    `start` holds the file's first bytes, and `expected` the headings that the reader looks for.
    """
    _require_known(given)
    marked = _marked(start)
    encoding = marked or given or "utf-8"
    _require_text(path, start, encoding)
    if _decodes(path, encoding):
        return encoding, None
    bad_line = _first_bad_line(path, encoding)
    if marked:  # The mark overrules the option, so that is no remedy.
        raise InputError(
            f"{path}, line {bad_line}: the file starts as {marked} text but this line is not. Retype it."
        )
    if given:
        raise InputError(
            f"{path}, line {bad_line}: this is not {given} text. Save the file as UTF-8, or give the right "
            f"{option('encoding')}."
        )
    return _code_page(path, bad_line, expected)
