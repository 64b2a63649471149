"""Making equal what people mean to be equal: spacing, case and character width."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from hozen._listing import first_few

_NARROW: dict[int, int | None] = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_NARROW |= dict.fromkeys(map(ord, "\u00a0\u202f\u2009\u3000"), ord(" "))
_NARROW |= dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))
_CLEANED_AWAY = re.compile(f"[{re.escape(''.join(map(chr, _NARROW)))}]")
_DASHES = str.maketrans("‐‑‒–—―−’", "-------'")
_UNIT = re.compile(r"\s*[(\[].*[)\]]$")

#: What people and programs write in a cell that has no value, as `fold` gives it.
MISSING = frozenset(
    {"", "-", "--", "---", "ー", ".", "?", "na", "n/a", "n.a.", "nan", "nat", "null", "<na>", "\\n"}
    | {"#n/a", "#value!", "#div/0!", "#ref!", "#num!", "#name?", "missing", "unknown", "不明", "欠測"}
)
#: What labels a row or column of totals.
TOTALS = frozenset(
    {"total", "totals", "grand total", "subtotal", "sum", "合計", "小計", "総計", "計", "総数"}
    | {"summe", "gesamt", "insgesamt", "totaal", "totale", "итого", "합계"}
)


def clean(cell: str) -> str:
    """A cell without its padding, invisible marks, full-width Latin letters and ``="007"`` wrapping."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).translate(_NARROW)
    cell = cell.replace("\0", "").strip()
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def are_clean(cells: list[str]) -> bool:
    """A quick look at many cells together. If it says yes, `clean` would change none of them."""
    text = "\n".join(cells)
    if "\0" in text or ("=" in text and '="' in text):
        return False
    if not text.isascii() and (_CLEANED_AWAY.search(text) or not unicodedata.is_normalized("NFC", text)):
        return False
    return list(map(str.strip, cells)) == cells


def fold(text: str) -> str:
    """The form in which two cells are compared. Ⅲ, III and ｉｉｉ all become iii."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_NARROW)).translate(_DASHES)
    return " ".join(text.casefold().split())


def heading(text: str) -> str:
    """The form in which two column names are compared: also without spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]", "", fold(text)).lstrip("#").strip("'")


def without_unit(text: str) -> str:
    """The `heading` of a name such as "Interval (years)", less what stands in brackets."""
    return _UNIT.sub("", heading(text))


def shown(text: object) -> str:
    """A cell or name as a message quotes it: short, and with control characters escaped."""
    text = str(text)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def shown_list(texts: Iterable[object], most: int = 12) -> str:
    """The first few cells or names as a message quotes them, and a count of the rest."""
    return first_few(texts, most, shown)


def option(name: str) -> str:
    """An option as both Python and the command line spell it."""
    return f"`{name}` (--{name.replace('_', '-')})"


def as_list(given: Any) -> list[Any]:
    """An option that takes one value or several, as a list."""
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str | bytes) else [given]
