"""National inventories that are not tables with a header: fixed-width NBI text, and SNBI or xROAD JSON."""

import codecs
import json
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hozen._blocks import blocks
from hozen.errors import InputError
from hozen.records import _limits, _nbi
from hozen.records._header import HEAD_ROWS
from hozen.records._layouts import xroad
from hozen.records._source import Chunk, Source
from hozen.records._text import shown


class _Item(NamedTuple):
    first: int  # positions count from 1, as in the FHWA's "NBI Record Format"
    last: int
    decimals: int = 0  # implied


# The items that can select rows or explain deterioration, under their names in the delimited files.
_ITEMS = {
    "STATE_CODE_001": _Item(1, 2),  # The third digit is the FHWA's region, which delimited files leave out.
    "STRUCTURE_NUMBER_008": _Item(4, 18),
    "RECORD_TYPE_005A": _Item(19, 19),
    "ROUTE_PREFIX_005B": _Item(20, 20),
    "HIGHWAY_DISTRICT_002": _Item(28, 29),
    "COUNTY_CODE_003": _Item(30, 32),
    "PLACE_CODE_004": _Item(33, 37),
    "TOLL_020": _Item(150, 150),
    "MAINTENANCE_021": _Item(151, 152),
    "OWNER_022": _Item(153, 154),
    "FUNCTIONAL_CLASS_026": _Item(155, 156),
    "YEAR_BUILT_027": _Item(157, 160),
    "TRAFFIC_LANES_ON_028A": _Item(161, 162),
    "ADT_029": _Item(165, 170),
    "DESIGN_LOAD_031": _Item(175, 175),
    "DEGREES_SKEW_034": _Item(181, 182),
    "OPEN_CLOSED_POSTED_041": _Item(199, 199),
    "SERVICE_ON_042A": _Item(200, 200),
    "SERVICE_UND_042B": _Item(201, 201),
    "STRUCTURE_KIND_043A": _Item(202, 202),
    "STRUCTURE_TYPE_043B": _Item(203, 204),
    "MAIN_UNIT_SPANS_045": _Item(208, 210),
    "MAX_SPAN_LEN_MT_048": _Item(218, 222, decimals=1),
    "STRUCTURE_LEN_MT_049": _Item(223, 228, decimals=1),
    "DECK_WIDTH_MT_052": _Item(239, 242, decimals=1),
    "DECK_COND_058": _Item(259, 259),
    "SUPERSTRUCTURE_COND_059": _Item(260, 260),
    "SUBSTRUCTURE_COND_060": _Item(261, 261),
    "CHANNEL_COND_061": _Item(262, 262),
    "CULVERT_COND_062": _Item(263, 263),
    "DATE_OF_INSPECT_090": _Item(287, 290),
    "INSPECT_FREQ_MONTHS_091": _Item(291, 292),
    "HIGHWAY_SYSTEM_104": _Item(360, 360),
    "YEAR_RECONSTRUCTED_106": _Item(362, 365),
    "DECK_STRUCTURE_TYPE_107": _Item(366, 366),
    "SURFACE_TYPE_108A": _Item(367, 367),
    "MEMBRANE_TYPE_108B": _Item(368, 368),
    "DECK_PROTECTION_108C": _Item(369, 369),
    "PERCENT_ADT_TRUCK_109": _Item(370, 371),
}
# A state, a structure number, a record type, and then the five ratings and the date in their places.
_FIXED_RECORD = re.compile(r"\d{3}[^,\t]{15}[12A-Z].{239}[\dN ]{5}.{23}[\d ]{4}")
_LONGEST_LINE = 4096  # A record has up to 445 characters.
_MOST_JSON_BYTES = 10**9  # JSON is parsed whole, which takes about ten times its size in memory.
_START_BYTES = 1 << 16  # enough for the first record of JSON, whose names tell the inventory
_BYTE_ORDER_MARKS = {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}


def _lines(path: Path, encoding: str) -> Iterator[str]:
    """Latin-1 keeps one character a byte, unless an editor has saved the file again as UTF-8."""
    with path.open(encoding=encoding, errors="replace") as file:
        while line := file.readline(_LONGEST_LINE):
            if not line.isascii() and encoding == "latin-1":
                line = _as_utf8(line)
            yield line.rstrip("\n").removeprefix("\ufeff")


def _as_utf8(line: str) -> str:
    try:
        decoded = line.encode("latin-1").decode("utf-8").removeprefix("\ufeff")
    except UnicodeDecodeError:
        return line
    return decoded if _FIXED_RECORD.match(decoded) else line


def _cell(line: str, item: _Item) -> str:
    text = line[item.first - 1 : item.last].strip()
    return str(int(text) / 10**item.decimals) if item.decimals and text.isdecimal() else text


class _FixedWidth(Source):
    def __init__(self, path: Path, encoding: str) -> None:
        self.path = path
        self.name = str(path)
        self.form = "fixed-width text"
        self.header = list(_ITEMS)
        self._encoding = encoding
        self.sample = next(self.chunks(HEAD_ROWS))[0]

    def chunks(self, size: int) -> Iterator[Chunk]:
        lines = _lines(self.path, self._encoding)
        done = 0
        while part := list(islice(lines, size)):
            rows = [[_cell(line, item) for item in _ITEMS.values()] for line in part]
            yield rows, done + 1 + np.arange(len(rows))
            done += len(rows)


def _flattened(record: dict[str, Any], prefix: str = "") -> dict[str, str]:
    """A record's single values, with nested names joined by underscores."""
    cells: dict[str, str] = {}
    for name, value in record.items():
        if isinstance(value, dict):
            cells |= _flattened(value, f"{prefix}{name}_")
        elif not isinstance(value, list):
            cells[prefix + name] = "" if value is None else str(value)
    return cells


def _rated_on(bridge: dict[str, Any]) -> dict[str, str]:
    """An SNBI bridge has one set of ratings, and a list of inspections. The last routine one dates them."""
    events = bridge.get("Inspections")
    if not isinstance(events, list):
        return {}
    dates = []
    for event in events:
        if isinstance(event, dict) and _nbi.rates_the_bridge(str(event.get(_nbi.SNBI_TYPE) or "")):
            dates.append(str(event.get(_nbi.SNBI_DATE) or ""))
    return {_nbi.SNBI_DATE: max(dates, default="")}


class _Records(Source):
    """A list of JSON objects, with each one's position in the list in place of a line number."""

    def __init__(self, path: Path) -> None:
        self.name = str(path)
        self.form = "JSON"
        _limits.check_bytes(self.name, path.stat().st_size, _MOST_JSON_BYTES)
        try:
            content = json.loads(path.read_bytes())
            if isinstance(content, dict):  # as from xROAD's API, under "result"
                content = max((part for part in content.values() if isinstance(part, list)), key=len)
            if not content:
                raise ValueError("the list is empty")
            self._records = [_flattened(record) | _rated_on(record) for record in content]
        except (ValueError, RecursionError, AttributeError) as error:
            raise InputError(
                f"{path} is not a JSON list of bridges ({shown(error)}). Export it again, or as CSV."
            ) from None
        self.header = list(dict.fromkeys(name for record in self._records for name in record))
        self.sample = next(self.chunks(HEAD_ROWS))[0]

    def chunks(self, size: int) -> Iterator[Chunk]:
        for block in blocks(len(self._records), size):
            rows = [[record.get(name, "") for name in self.header] for record in self._records[block]]
            yield rows, block.start + 1 + np.arange(len(rows))


def _is_json_inventory(start: str) -> bool:
    is_json = re.match(r'\[\s*\{|\{\s*"', start)
    return bool(is_json) and any(f'"{name}"' in start for name in (_nbi.SNBI_ASSET, xroad.API_ASSET))


def _is_fixed_width(start: str, path: Path, encoding: str) -> bool:
    """Whether most of the first bridges' lines are records. Those of routes under a bridge may stop short."""
    if not re.match(r"\d{3}", start):
        return False
    record_type = _ITEMS[_nbi.RECORD_TYPE]
    bridges = [line for line in islice(_lines(path, encoding), HEAD_ROWS) if _cell(line, record_type) == "1"]
    records = [line for line in bridges if _FIXED_RECORD.match(line)]
    return len(records) > len(bridges) / 2


def open_national(file: object) -> Source | None:
    """The file as a table, if it is in one of these formats. Any fault of its path is left to others."""
    try:
        path = Path(file).expanduser()  # type: ignore[arg-type]
        if not path.is_file():
            return None
        with path.open("rb") as stream:
            start = stream.read(_START_BYTES)
    except (OSError, TypeError):
        return None
    encoding = _BYTE_ORDER_MARKS.get(start[:2], "latin-1")
    text = start.removeprefix(codecs.BOM_UTF8).decode(encoding, "replace").lstrip()
    if _is_json_inventory(text):
        return _Records(path)
    if not _is_fixed_width(text, path, encoding):
        return None
    _limits.check_bytes(str(path), path.stat().st_size, _limits.MAX_BYTES)
    return _FixedWidth(path, encoding)
