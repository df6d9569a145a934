"""From tables read one by one to tables that agree with each other."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from fishsim.calendar import MONTH_DAYS, MONTH_STARTS, Calendar, format_date
from fishsim.formats import name_key, suggest
from fishsim.notes import Note, Problem
from fishsim.study import checks, records
from fishsim.study.checks import Readings, cells, check_ties, put, refuse
from fishsim.study.schema import RECORDS, stored_columns
from fishsim.study.settings import Settings
from fishsim.tables import TableSchema
from fishsim.tables.findings import Findings, quoted
from fishsim.tables.reader import Reading, build_frame
from fishsim.tables.words import MONTHS, is_missing

DECLARED_IN = {"area": "areas", "fishery": "fisheries", "stock": "stocks"}
FIRST_DAYS = ("opens", "first_period", "recruit_period")
LAST_DAYS = ("closes", "last_period")


def link_names(tables: Readings) -> None:
    for column, home in DECLARED_IN.items():
        spellings = _unify(tables[home], column, {})
        users = [(reading, column) for name, reading in tables.items() if name != home]
        if column == "stock":
            users.append((tables["stocks"], "stand_in"))
        for reading, used in users:
            if used in reading.frame and len(reading.frame):
                _link(reading, used, spellings, tables[home])
    for column in ("gear", "sector", "group", "region"):
        _unify(tables["fisheries"], column, {})
    species: dict[str, str] = {}
    for name in ("fisheries", "stocks"):
        _unify(tables[name], "species", species)
    for name in ("seasons", "prices"):
        _respell(tables[name], "species", species)
    _link_substocks(tables["substocks"], tables["migration"])


def near(name: str, choices: Iterable[str]) -> str:
    """A remedy for an unknown name, knowing that spreadsheets drop leading zeros."""
    choices = list(choices)
    for choice in choices:
        if name.isdigit() and choice.isdigit() and choice.lstrip("0") == name.lstrip("0"):
            return f"Did you mean '{choice}'? Format the column as text to keep leading zeros."
    return suggest(name, choices)


def _unify(reading: Reading, column: str, spellings: dict[str, str]) -> dict[str, str]:
    """Give each name its first spelling, adding it to `spellings` by its key."""
    for name in pd.unique(cells(reading, column)):
        if name:
            spellings.setdefault(name_key(name), name)
    _respell(reading, column, spellings)
    return spellings


def _respell(reading: Reading, column: str, spellings: dict[str, str]) -> np.ndarray:
    """Use the known spellings. Returns the rows whose name is not known."""
    codes, names = pd.factorize(cells(reading, column))
    # R writes NA for a blank. That is what it means, unless something is named NA.
    may_be_blank = not reading.table[column].required
    spelled = [
        name and spellings.get(name_key(name), "" if may_be_blank and is_missing(name) else name)
        for name in names
    ]
    if spelled != list(names):
        put(reading, column, np.array(spelled, dtype=object)[codes])
    return np.array([name != "" and name_key(name) not in spellings for name in spelled], bool)[
        codes
    ]


def _link(reading: Reading, column: str, spellings: dict[str, str], home: Reading) -> None:
    unknown = _respell(reading, column, spellings)
    if not spellings:  # the declaring table could not be read, and has said so
        reading.sound &= ~unknown
        return
    refuse(
        reading,
        unknown,
        [column],
        lambda row: (
            f"The {column} {quoted(row[column])} is not in {home.found.file}.",
            near(row[column], spellings.values()),
        ),
    )


def _link_substocks(substocks: Reading, migration: Reading) -> None:
    declared: dict[str, dict[str, str]] = {}
    for stock, name in zip(cells(substocks, "stock"), cells(substocks, "substock"), strict=True):
        declared.setdefault(stock, {}).setdefault(name_key(name), name)
    pairs = list(zip(cells(migration, "stock"), cells(migration, "substock"), strict=True))
    spelled = {
        (stock, name): declared.get(stock, {}).get(name_key(name), "" if is_missing(name) else None)
        for stock, name in set(pairs)
    }
    unknown = np.array([spelled[pair] is None for pair in pairs], bool)
    names = [pair[1] if spelled[pair] is None else spelled[pair] for pair in pairs]
    put(migration, "substock", np.array(names, dtype=object))
    if substocks.found.problems:  # the row that declares it may be the one at fault
        migration.sound &= ~unknown
    refuse(
        migration,
        unknown & migration.sound,
        ["stock", "substock"],
        lambda row: (
            f"The stock {quoted(row.stock)} has no substock {quoted(row.substock)}.",
            near(row.substock, declared[row.stock].values())
            if row.stock in declared
            else "Declare it in the substocks table, or leave the substock blank.",
        ),
    )


def with_months(table: TableSchema, calendar: Calendar | None) -> TableSchema:
    """The table, with each month's name as a synonym of what it means in this calendar."""
    if calendar is None:
        return table
    columns = []
    for column in table.columns:
        if column.name in ("month", "period", *FIRST_DAYS, *LAST_DAYS):
            meant = {name: _meaning(month, column.name, calendar) for name, month in MONTHS.items()}
            column = replace(column, synonyms={name: text for name, text in meant.items() if text})
        columns.append(column)
    return replace(table, columns=tuple(columns))


def _meaning(month: int, column: str, calendar: Calendar) -> str:
    """A month's number, a period's number or a date. Blank if the month is not what is asked."""
    if column == "month":
        return str(month)
    first = calendar.day(int(MONTH_STARTS[month - 1]))
    last = calendar.day(int(MONTH_STARTS[month - 1] + MONTH_DAYS[month - 1] - 1))
    day = last if column in LAST_DAYS else first
    period = int(calendar.period_of_day[day])
    starts, ends = calendar.edges[period] == first, calendar.edges[period + 1] == last + 1
    if (starts or column in LAST_DAYS) and (ends or column in FIRST_DAYS):
        return str(period + 1)
    return format_date(calendar.date(day)) if column in ("opens", "closes") else ""


def assemble(settings: Settings, tables: Readings) -> dict[str, pd.DataFrame]:
    """The sound rows of each table, normalised. What is wrong goes to the tables' findings."""
    for reading in tables.values():
        checks.check_units(reading, settings)
    link_names(tables)
    checks.check_fisheries(tables["fisheries"])
    taken = checks.species_taken(tables["fisheries"])
    for name in ("seasons", "prices"):
        checks.check_species(tables[name], taken)
    for name in ("fisheries", "seasons"):
        checks.note_shakers(tables[name])
    checks.check_stocks(tables["stocks"])
    if settings.calendar:
        checks.check_periods(tables, settings.calendar)
    checks.settle_shares(tables["substocks"])
    _drop_lost_substocks(tables)
    for name in RECORDS:
        records.resolve_periods(tables[name], settings.calendar)
        records.check_recruitment(tables[name], tables["stocks"])
        if name != "escapement" and len(tables[name].frame):
            records.check_fishing(tables[name], tables, taken)
    if "broods" in tables:
        records.check_broods(tables)
    else:
        records.note_unread_broods(tables)
    check_ties(tables, settings.calendar)

    frames = {}
    for name, reading in tables.items():
        columns = [*(column.name for column in stored_columns(reading.table)), "row"]
        frames[name] = build_frame({key: cells(reading, key)[reading.sound] for key in columns})
        if name in RECORDS and len(frames[name]):
            frames[name] = records.pooled(frames[name], reading.found)
    if "broods" in frames:
        frames["broods"] = records.every_brood(frames)
    return frames


def gathered(findings: list[Findings]) -> tuple[list[Problem], list[Note]]:
    """All problems, by file and then by row, and all notes."""
    problems = [
        problem
        for found in findings
        for problem in sorted(found.problems, key=lambda problem: problem.row or 0)
    ]
    return problems, [note for found in findings for note in found.notes]


def _drop_lost_substocks(tables: Readings) -> None:
    """Leave no migration row that names a substock whose own row was set aside."""
    substocks, migration = tables["substocks"], tables["migration"]
    if not substocks.sound.all():
        kept = set(substocks.frame.loc[substocks.sound, ["stock", "substock"]].itertuples(False))
        pairs = zip(cells(migration, "stock"), cells(migration, "substock"), strict=True)
        migration.sound &= np.array([not pair[1] or pair in kept for pair in pairs], bool)
