"""From tables read one by one to tables that agree with each other."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fishsim.calendar import MONTH_DAYS, MONTH_STARTS, Calendar, format_date
from fishsim.notes import Note, Problem
from fishsim.study import checks, records
from fishsim.study.checks import Readings, cells
from fishsim.study.names import link_names
from fishsim.study.overlaps import check_ties
from fishsim.study.schema import RECORDS, stored_columns
from fishsim.study.settings import Settings
from fishsim.tables import TableSchema
from fishsim.tables.dates import MONTHS
from fishsim.tables.findings import Findings
from fishsim.tables.parsing import build_frame

FIRST_DAYS = ("opens", "first_period", "recruit_period")
LAST_DAYS = ("closes", "last_period")


# Months' names, where a table asks for a month, a period or the end of a season.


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


# From tables read one by one to tables that agree with each other.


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
