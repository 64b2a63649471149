"""Which columns of a survey of damage hold its dates, its readings, its sections and its renewals."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from hozen.errors import InputError
from hozen.records._source import Source
from hozen.records._text import as_list, heading, shown_list

_NAMES = {
    "date": "date, survey date, inspection date, surveyed, year, time, age, datetime, "
    "調査日, 調査年月日, 調査年月, 調査年度, 点検日, 点検年月日, 日付, 年月日, 年度, 年",
    "damage": "damage, cumulative damage, total damage, 被災度, 損傷度, 損傷量, 被害率",
    "section": "section, asset, section id, asset id, id, station, profile, reach, segment, structure, "
    "breakwater, 区間, 工区, 断面, 測線, 施設, 施設ID, 施設名",
    "renewal": "renewed, renewal, renewals, repaired, repair, replaced, reset, event, action, renewal date, "
    "repair date, 更新, 補修, 更新日, 補修日",
}
_USUAL = {role: names.split(", ") for role, names in _NAMES.items()}
# `read_table` fills in blank ids, but not blank observations. It knows them by these parts.
_TABLE_ROLES = {"date": "date", "damage": "damaged", "section": "asset", "renewal": "repaired"}
_DAMAGE_WORDS = re.compile("damage|displaced|被災|損傷|被害")

#: The names by which a header is known.
USUAL_NAMES = [name for names in _USUAL.values() for name in names]


@dataclass(frozen=True)
class DamageColumns:
    """The positions of the columns."""

    date: int
    damage: list[int]  # several are one section each
    section: list[int]  # several name a section together
    renewal: int | None

    def by_role(self) -> dict[str, list[int]]:
        """The positions for each part that some column plays."""
        renewal = [] if self.renewal is None else [self.renewal]
        places = {"date": [self.date], "damage": self.damage, "section": self.section, "renewal": renewal}
        return {role: own for role, own in places.items() if own}


def _find(source: Source, role: str, given: str | None) -> int | None:
    if given is not None:
        return source.require(given)
    found = source.find_all(_USUAL[role])
    if role == "section" and len(found) > 1:
        names = shown_list(source.header[place] for place in found)
        raise InputError(
            f"{source.name}: any of {names} may tell the sections apart. Give `section_column` the one that "
            "does, or a list of those that do so together."
        )
    return found[0] if found else None


def _ask_for(source: Source, role: str, more: str = "") -> InputError:
    return InputError(
        f"{source.name}: which column holds the {role}? Call it {role!r}, or name it with `{role}_column`. "
        f"{more}The columns are {source.columns()}."
    )


def _damage_places(source: Source, given: str | Sequence[str] | None, taken: list[int | None]) -> list[int]:
    if names := as_list(given):
        return list(dict.fromkeys(source.require(name) for name in names))
    if (place := _find(source, "damage", None)) is not None:
        return [place]
    others = [place for place, name in enumerate(source.header) if name and place not in taken]
    worded = [place for place in others if _DAMAGE_WORDS.search(heading(source.header[place]))]
    if len(worded or others) != 1:
        raise _ask_for(source, "damage", "If each section has its own column, give a list of them. ")
    return worded or others


def find_columns(
    source: Source,
    *,
    date: str | None,
    damage: str | Sequence[str] | None,
    section: str | Sequence[str] | None,
    renewal: str | None,
) -> DamageColumns:
    """The columns with the given names, or else with usual ones. The source is told their parts."""
    date_place = _find(source, "date", date)
    if date_place is None:
        raise _ask_for(source, "date")
    renewal_place = _find(source, "renewal", renewal)
    found = [_find(source, "section", name) for name in as_list(section) or [None]]
    section_places = [place for place in found if place is not None]
    damage_places = _damage_places(source, damage, [date_place, renewal_place, *section_places])
    columns = DamageColumns(date_place, damage_places, section_places, renewal_place)
    for role, places in columns.by_role().items():
        for place in places:
            source.assign(place, _TABLE_ROLES[role])
    return columns
