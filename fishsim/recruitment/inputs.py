"""The tables of counts, stocks and fisheries, and how their names are matched."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeAlias

import pandas as pd

from fishsim.errors import InputError
from fishsim.files import PathLike
from fishsim.formats import listing, name_key, suggest
from fishsim.notes import Note, Problem
from fishsim.recruitment.ranges import MOST_PRODUCTIVITY
from fishsim.tables import Column, TableSchema, read_table
from fishsim.tables.workbook import Sheet

Source: TypeAlias = PathLike | pd.DataFrame

AGREEMENT = 0.02  # between two ways of giving a stock's size, which may have been rounded

YEAR = Column("year", "whole", minimum=0, maximum=9999)
COUNTS = (
    Column("stock", aliases=("river",)),
    YEAR,
    Column("smolts", "number", required=False, minimum=0, aliases=("smolt",)),
    Column("catch", "number", required=False, minimum=0, aliases=("harvest",)),
    Column("escapement", "number", required=False, minimum=0, aliases=("spawners",)),
)
PRODUCTIVITY_NAMES = ("ricker_a", "ln_alpha", "log_alpha", "ln α")
STOCKS = TableSchema(
    "stocks",
    (
        Column("stock", aliases=("name",)),
        Column("a", "number", above=0, maximum=MOST_PRODUCTIVITY, aliases=PRODUCTIVITY_NAMES),
        Column("smax", "number", required=False, above=0, aliases=("ricker_b",)),
        Column("seq", "number", required=False),
        Column("beta", "number", required=False, aliases=("β",)),
    ),
    one_of=("seq", "beta", "smax"),
    key=("stock",),
    most_rows=2000,
)
FISHERIES = TableSchema(
    "fisheries",
    (
        Column("fishery", aliases=("name",)),
        Column("stock_share", "fraction", above=0, maximum=1),
        Column("allotment", "fraction", above=0, maximum=1),
    ),
    key=("fishery",),
)


def label(source: Source | Sheet | None, table: str) -> str:
    """What to call a table in a message."""
    if isinstance(source, Sheet):
        return source.label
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
    counts, notes = read_table(source, TableSchema("counts", columns, key=("stock", "year")))
    # Any one count may be blank, but a whole column may not.
    if empty := [column.name for column in columns if counts[column.name].isna().all()]:
        hints = "".join(f" {note}" for note in notes if note.about.keys)
        file = label(source, "counts")
        raise InputError(
            Problem(f"The column '{name}' is missing or empty.", f"Add it.{hints}", file)
            for name in empty
        )
    counts["stock"] = spelt_alike(counts["stock"], {})
    counts["row"] = pd.factorize(counts["stock"])[0]
    return counts.sort_values(["row", "year"], ignore_index=True).drop(columns="row"), notes


def read_stocks(source: Source) -> tuple[pd.DataFrame, list[Note]]:
    """The stocks, with `smax` in Hilborn's sense: the unfished spawners, however given."""
    stocks, notes = read_table(source, STOCKS)
    problems, unfished = [], []
    read_as: dict[str, list[str]] = {}
    for row in stocks.itertuples():
        try:
            size, meaning = _unfished(row.a, row.smax, row.seq, row.beta)
        except InputError as error:
            problems.append(replace(error.problems[0], file=label(source, "stocks"), row=row.row))
            continue
        unfished.append(size)
        read_as.setdefault(meaning, []).append(row.stock)
    if problems:
        raise InputError(problems)
    for meaning, names in read_as.items():
        notes.append(
            Note("size", f"{listing(names, 4)}: {meaning}" if len(read_as) > 1 else meaning)
        )
    return stocks.assign(smax=unfished), notes


def _unfished(a: float, smax: float, seq: float, beta: float) -> tuple[float, str]:
    """A stock's Seq, and how it was understood. A size that is not given is NaN."""
    hilborns = (
        "Smax is read as Hilborn meant it: the unfished equilibrium, Seq. If yours is 1/beta, the "
        "spawners that give the most recruits, give seq or beta in its place."
    )
    from_beta = a / beta if beta > 0 else math.nan
    size = from_beta if math.isnan(seq) else seq
    if not math.isnan(smax):
        if math.isclose(smax * a, size, rel_tol=AGREEMENT):
            return size, "The smax column is 1/beta here, so Seq is taken from seq or beta."
        if smax < 1:
            return smax, f"An Smax under one fish looks like beta. If so, name it beta. {hilborns}"
        if size > 0 and not math.isclose(smax, size, rel_tol=AGREEMENT):
            return smax, f"Smax disagrees with seq or beta, which is not used. {hilborns}"
        return smax, hilborns
    if not size > 0 or beta >= 1:
        given = f"A seq of {seq:g}" if seq <= 0 else f"A beta of {beta:g}"
        remedy = "Seq is the unfished spawners, and beta is a / Seq, such as 0.0002."
        raise InputError(Problem(f"{given} cannot be a stock's.", remedy))
    if math.isnan(seq):
        return size, "Beta is read as in R = S exp(a - beta S), so the unfished Seq is a / beta."
    if from_beta > 0 and not math.isclose(seq, from_beta, rel_tol=AGREEMENT):
        message = f"The seq is {seq:,.0f}, but a Ricker curve's a / beta is {from_beta:,.0f}."
        raise InputError(Problem(message, "Give only one of seq and beta."))
    return seq, "Seq is read as the unfished equilibrium, which Hilborn calls Smax."


def read_fisheries(source: Source) -> tuple[pd.DataFrame, list[Note]]:
    fisheries, notes = read_table(source, FISHERIES)
    total = fisheries["allotment"].sum()
    if total > 1 + 1e-9:
        message = f"The allotments add up to {total:.10g}."
        remedy = "They are shares of one surplus, so they may add up to at most 1."
        raise InputError(Problem(message, remedy, label(source, "fisheries")))
    return fisheries, notes
