"""Names across tables: each gets one spelling, and each must have been declared."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from fishsim.formats import name_key, suggest
from fishsim.study.checks import Readings, cells, put, refuse
from fishsim.tables.findings import quoted
from fishsim.tables.reader import Reading
from fishsim.tables.words import is_missing

DECLARED_IN = {"area": "areas", "fishery": "fisheries", "stock": "stocks"}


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
