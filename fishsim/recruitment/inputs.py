"""The tables of counts, stocks and fisheries, and how their names are matched."""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

import pandas as pd

from fishsim.errors import InputError, Note, Problem, name_key, suggest
from fishsim.files import PathLike
from fishsim.recruitment.ranges import MOST_PRODUCTIVITY
from fishsim.tables import Column, Table, read_table

Source: TypeAlias = PathLike | pd.DataFrame

YEAR = Column("year", "whole", minimum=0, maximum=9999)
COUNTS = (
    Column("stock", aliases=("river",)),
    YEAR,
    Column("smolts", "number", required=False, minimum=0, aliases=("smolt",)),
    Column("catch", "number", required=False, minimum=0, aliases=("harvest",)),
    Column("escapement", "number", required=False, minimum=0, aliases=("spawners",)),
)
STOCKS = Table(
    "stocks",
    (
        Column("stock", aliases=("name",)),
        Column("a", "number", above=0, maximum=MOST_PRODUCTIVITY, aliases=("ricker_a",)),
        Column("smax", "number", above=0, aliases=("ricker_b",)),
    ),
    key=("stock",),
    most_rows=2000,
)
FISHERIES = Table(
    "fisheries",
    (
        Column("fishery", aliases=("name",)),
        Column("stock_share", "fraction", above=0, maximum=1),
        Column("allotment", "fraction", above=0, maximum=1),
    ),
    key=("fishery",),
)


def label(source: Source | None, table: str) -> str:
    """What to call a table in a message."""
    return table if source is None or isinstance(source, pd.DataFrame) else str(source)


def find_name(name: str, names: Iterable[str], kind: str) -> str:
    """The one of `names` that a user means, whatever its case and spacing."""
    known = {name_key(other): other for other in names}
    if name_key(name) not in known:
        raise InputError(Problem(f"There is no {kind} '{name}'.", suggest(name, known.values())))
    return known[name_key(name)]


def spelt_alike(names: pd.Series, spellings: dict[str, str]) -> pd.Series:
    """Each name as it was first spelt. New names are added to `spellings`."""
    first = {name: spellings.setdefault(name_key(name), name) for name in names.unique()}
    return names.map(first)


def read_counts(source: Source, covariates: Sequence[str]) -> tuple[pd.DataFrame, list[Note]]:
    """Each stock's counts in order of year, with the columns named as covariates."""
    taken = {column.name for column in COUNTS} | {"row", "recruits", "fitted"}
    for name in covariates:
        if name_key(name) in taken:
            raise InputError(f"'{name}' cannot be a covariate: the name is already in use.")
        taken.add(name_key(name))
    columns = (*COUNTS, *(Column(name, "number", required=False) for name in covariates))
    counts, notes = read_table(source, Table("counts", columns, key=("stock", "year")))
    # Any one count may be blank, but a whole column may not.
    if empty := [column.name for column in columns if counts[column.name].isna().all()]:
        hints = "".join(f" {note}" for note in notes if note.topic.endswith(("column", "columns")))
        file = label(source, "counts")
        raise InputError(
            Problem(f"The column '{name}' is missing or empty.", f"Add it.{hints}", file)
            for name in empty
        )
    counts["stock"] = spelt_alike(counts["stock"], {})
    counts["row"] = pd.factorize(counts["stock"])[0]
    return counts.sort_values(["row", "year"], ignore_index=True).drop(columns="row"), notes


def read_stocks(source: Source) -> tuple[pd.DataFrame, list[Note]]:
    return read_table(source, STOCKS)


def read_fisheries(source: Source) -> tuple[pd.DataFrame, list[Note]]:
    fisheries, notes = read_table(source, FISHERIES)
    total = fisheries["allotment"].sum()
    if total > 1 + 1e-9:
        message = f"The allotments add up to {total:.10g}."
        remedy = "They are shares of one surplus, so they may add up to at most 1."
        raise InputError(Problem(message, remedy, label(source, "fisheries")))
    return fisheries, notes
