"""What holds for a whole study: study.toml, or a workbook's `study` sheet."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from fishsim.calendar import Calendar, format_date
from fishsim.formats import listing, printable, suggest
from fishsim.notes import Remedy
from fishsim.study.schema import BY_BROOD, OLDEST_AGE, POOLED
from fishsim.tables import Column
from fishsim.tables.findings import Findings, quoted
from fishsim.tables.header import header_key
from fishsim.tables.key_values import key_values
from fishsim.tables.words import (
    FORMULA_GUARD,
    CellError,
    end_of_month,
    find_order,
    parse_choice,
    parse_flag,
    raw_text,
    read_date,
    reads_two_ways,
)

SETTINGS = {
    column.name: column
    for column in (
        Column("name", "text", "The study's name, for reports.", required=False),
        Column("description", "text", "Where its numbers come from.", required=False),
        Column(
            "length_unit",
            "choice",
            "The unit of every length: in, cm or mm.",
            choices=("in", "cm", "mm"),
            synonyms={"inch": "in", "inches": "in"}
            | {f"centi{ending}": "cm" for ending in ("metres", "meters")}
            | {f"milli{ending}": "mm" for ending in ("metres", "meters")},
        ),
        Column(
            "weight_unit",
            "choice",
            "The unit of every weight: lb or kg.",
            choices=("lb", "kg"),
            synonyms={"lbs": "lb", "pounds": "lb", "kilograms": "kg"},
        ),
        Column(
            "length_type",
            "choice",
            "How every length is measured: fork or total.",
            default="fork",
            choices=("fork", "total"),
        ),
        Column(
            "period_starts",
            "date",
            "The first day of each period; the first begins the model year. "
            "Blank: the 32 standard periods.",
            required=False,
        ),
        Column(
            "catch_equation",
            "choice",
            "How catch follows effort: exponential, or proportional as in FRAM.",
            default="exponential",
            choices=("exponential", "proportional"),
        ),
        Column(
            "length_memory",
            "flag",
            "true: a fishery that takes the large fish leaves small ones. false: each period "
            "starts with a fresh bell curve of lengths, as in FRAM.",
            default=True,
        ),
        Column(
            "borrow_contact",
            "flag",
            "true: an age that is under 5% legal is met as often as the next older age. false: "
            "it is not met, unless a releases record says so.",
            default=True,
        ),
        Column(
            "accounting_year_start",
            "date",
            "The day from which deaths count toward a year's management rate. It is the first "
            "day of a period. Blank: the start of the model year.",
            required=False,
        ),
        Column(
            "youngest_spawner_age",
            "whole",
            "The youngest age whose escapement counts in the management rate. Blank: every age.",
            required=False,
        ),
        Column(
            "records",
            "choice",
            "pooled, or by brood: the catch, releases and escapement then have a brood column, "
            "and a broods table (stock, brood, released) may give the numbers released.",
            default=POOLED,
            choices=(POOLED, BY_BROOD),
        ),
    )
}
KEYS = {header_key(name): name for name in SETTINGS}
LONGEST_TEXT = 10_000


@dataclass(frozen=True)
class Settings:
    """A choice is "", and the calendar None, if it could not be read."""

    name: str = ""
    description: str = ""
    length_unit: str = ""
    weight_unit: str = ""
    length_type: str = ""
    calendar: Calendar | None = None
    catch_equation: str = ""
    length_memory: bool = True
    borrow_contact: bool = True
    accounting_year_start: str = ""
    youngest_spawner_age: int | None = None
    records: str = ""


def period_starts(calendar: Calendar) -> list[str]:
    return [format_date(start) for start in calendar.starts]


def read_settings(given: Mapping[str, Any], found: Findings) -> Settings:
    values: dict[str, Any] = {}
    unsure = False  # of the calendar
    for key, value in given.items():
        name = KEYS.get(header_key(key))
        if name is None:
            remedy = suggest(key, SETTINGS)
            unsure |= "'period_starts'" in remedy
            found.problem(f"There is no setting {quoted(key)}.", remedy)
        elif name in values:
            found.problem(f"The {name} is given twice.", "Keep one.")
        else:
            values[name] = value
    read = {
        name: _read_one(column, values.get(name), found)
        for name, column in SETTINGS.items()
        if column.kind in ("text", "choice")
    }
    calendar = None if unsure else _read_calendar(values.get("period_starts"), found)
    return Settings(
        **read,
        calendar=calendar,
        length_memory=_read_flag(SETTINGS["length_memory"], values.get("length_memory"), found),
        borrow_contact=_read_flag(SETTINGS["borrow_contact"], values.get("borrow_contact"), found),
        accounting_year_start=_read_start(values.get("accounting_year_start"), calendar, found),
        youngest_spawner_age=_read_age(values.get("youngest_spawner_age"), found),
    )


def settings_from_rows(rows: list[list[Any]], found: Findings) -> dict[str, Any]:
    return key_values(rows, SETTINGS, ["period_starts"], found)


def _read_one(column: Column, value: Any, found: Findings) -> str:
    if isinstance(value, list | dict):
        found.problem(
            f"The {column.name} {quoted(value)} is not text.", "Give one value, in quotes."
        )
        return ""
    text = "" if value is None else unicodedata.normalize("NFC", raw_text(value)).strip()
    if column.kind == "text":
        if len(text) > LONGEST_TEXT:
            message = f"The {column.name} is longer than {LONGEST_TEXT:,} characters."
            found.problem(message, "Shorten it.")
        if printable(text) != text.replace("\r", ""):
            found.note(
                "control characters", f"Control characters were removed from the {column.name}."
            )
        return FORMULA_GUARD.sub("", printable(text))
    try:
        choice = parse_choice(text, column) or str(column.default or "")
    except CellError as error:
        found.problem(f"The {column.name} {quoted(text)} {error.cause}.", error.remedy)
        return ""
    if not choice:
        found.problem(f"There is no {column.name}.", f"Set it to {column.expected}.")
    return choice


def _read_flag(column: Column, value: Any, found: Findings) -> bool:
    try:
        if value is not None and str(value).strip():
            return parse_flag(value)
    except CellError as error:
        found.problem(f"The {column.name} {quoted(value)} {error.cause}.", error.remedy)
    return bool(column.default)


def _read_start(value: Any, calendar: Calendar | None, found: Findings) -> str:
    if value is None or not str(value).strip() or calendar is None:
        return ""
    starts = period_starts(calendar)
    try:
        date = read_date(end_of_month(value, last=False), None)
    except CellError as error:
        found.problem(f"The accounting_year_start {quoted(value)} {error.cause}.", error.remedy)
        return ""
    if date not in starts:
        message = f"The accounting_year_start {quoted(value)} is not the first day of a period."
        days = f"from: {listing(starts, 32)}."
        way = f"Add it to period_starts, or choose {days}"
        found.problem(message, Remedy(way, way, f"Choose {days}"))
    return date


def _read_age(value: Any, found: Findings) -> int | None:
    text = "" if value is None else raw_text(value).strip()
    if re.fullmatch(r"[0-9]{1,2}", text) and int(text) <= OLDEST_AGE:
        return int(text)
    if text:
        remedy = f"Give a whole number from 0 to {OLDEST_AGE}, or leave it out."
        found.problem(f"The youngest_spawner_age {quoted(value)} is not an age.", remedy)
    return None


def _read_calendar(value: Any, found: Findings) -> Calendar | None:
    if value is None or isinstance(value, Calendar):
        return Calendar() if value is None else value
    if isinstance(value, str):
        # A comma before a year is part of the date: "June 15, 2024".
        parts = re.split(r"[;\n]|,(?! ?\d{4}\s*(?:[,;]|$))", value.strip("[] "))
        value = [start for part in parts if (start := part.strip(" \"'"))]
    starts = list(value) if isinstance(value, Iterable) else [value]
    day_first, proof = find_order(starts)
    dates = []
    for start in starts[:366]:
        try:
            dates.append(read_date(end_of_month(start, last=False), day_first))
        except CellError as error:
            found.problem(f"The period start {quoted(start)} {error.cause}.", error.remedy)
    if len(dates) < len(starts[:366]):
        return None
    if day_first is not None and any(map(reads_two_ways, starts)):
        order = "day" if day_first else "month"
        found.note("dates", f"The period starts have the {order} first, like {quoted(proof)}.")
    try:
        return Calendar.from_dates(dates)
    except ValueError as error:
        remedy = "List the period_starts in order, or leave them out for the 32 standard periods."
        found.problem(str(error), remedy)
        return None
