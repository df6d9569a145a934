"""A brood table as rows of stock, year, spawners and recruits, and which broods are complete."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishsim.errors import InputError, Note, Problem, count
from fishsim.recruitment.adults.headers import Headers
from fishsim.recruitment.inputs import Source, label, spelt_alike
from fishsim.recruitment.ranges import Array
from fishsim.tables import Column, Table, read_table
from fishsim.tables.findings import quoted
from fishsim.tables.header import header_key

NO_COUNT = (-99, -999, -9999)  # how some agencies' databases write a blank
TRIFLE = 0.01  # the share of a brood that may be missing from it
RESERVED = {"stock", "year", "spawners", "recruits", "row", "fitted", "reason", "residual"}


@dataclass(frozen=True)
class BroodTable:
    broods: pd.DataFrame  # stock, year, spawners, recruits, covariates, and any `reason` to omit
    ages: dict[str, dict[int, float]]  # the share of recruits at each age, for stocks that have it
    notes: list[Note]


def read_broods(source: Source, headers: Headers, covariates: Sequence[str]) -> BroodTable:
    file = label(source, "counts")
    rows, notes = _read(source, headers, covariates, file)
    by_age = [header for notation in headers.ages for header in notation]
    counts = [name for name in ("spawners", "recruits", *by_age) if name in rows]
    if coded := int(rows[counts].isin(NO_COUNT).sum(axis=None)):
        notes.append(Note("assumed", f"-99 or the like is read as blank ({count(coded, 'cell')})."))
        rows[counts] = rows[counts].mask(rows[counts].isin(NO_COUNT))
    _refuse_negatives(rows, counts, file)
    rows["stock"] = _stock_names(rows, "Stock" if file == "counts" else Path(file).stem)
    _refuse_repeats(rows, "stock" in headers.taken, file)
    order = np.lexsort((rows["year"], pd.factorize(rows["stock"])[0]))
    rows = rows.iloc[order].reset_index(drop=True)

    has_total = "recruits" in rows
    if not has_total and rows[by_age].sum(axis=1).between(0.99, 1.01).mean() > 0.5:
        message = "The columns by age add up to 1, so they are shares and not numbers of recruits."
        raise InputError(Problem(message, "Add a column of total recruits.", file))
    years = rows["year"].to_numpy()
    recruits = np.array(rows["recruits"]) if has_total else np.full(len(rows), np.nan)
    partial, ages = np.zeros(len(rows), bool), {}
    notations = [(rows[list(n)].to_numpy(), np.array(list(n.values()))) for n in headers.ages]
    for stock, at in rows.groupby("stock", sort=False).indices.items() if notations else ():
        fish, age = max(((f[at], a) for f, a in notations), key=lambda n: np.nansum(n[0]))
        if not np.nansum(fish):
            continue
        summed = np.where(np.isnan(fish).all(axis=1), np.nan, np.nansum(fish, axis=1))
        missing, unreturned, shares = _missing_ages(years[at], fish, age)
        if has_total:  # a total that is more than its ages has been filled in by its author
            partial[at] = unreturned & ~(recruits[at] > summed * (1 + TRIFLE / 2))
        else:
            partial[at], recruits[at] = missing, summed
        ages[stock] = {int(a): float(shares[age == a].sum()) for a in np.unique(age[shares > 0])}
    if not has_total:
        text = "A brood is incomplete if it lacks ages that usually bring 1% of recruits or more."
        notes.append(Note("assumed", f"{text} Any other blank age counts as no fish."))

    rows["recruits"] = recruits
    reasons = {
        "no count of spawners": rows["spawners"].isna(),
        "incomplete": np.isnan(recruits) | partial,
        "marked as not for use": ~rows["use"] & rows["use"].any() if "use" in rows else False,
        "no spawners or no recruits, which a fit in logs cannot use": (
            (rows["spawners"] == 0) | (recruits == 0)
        ),
        "a covariate is blank": rows[list(covariates)].isna().any(axis=1),
    }
    tests = [np.broadcast_to(test, len(rows)) for test in reasons.values()]
    rows["reason"] = np.select(tests, list(reasons), "").astype(object)
    kept = ["stock", "year", "spawners", "recruits", *covariates, "reason"]
    return BroodTable(rows[kept].copy(), ages, [Note("columns", str(headers)), *notes])


def _read(
    source: Source, headers: Headers, covariates: Sequence[str], file: str
) -> tuple[pd.DataFrame, list[Note]]:
    """The columns are read under the user's own headers, so that messages name them."""
    roles = {header: role for role, header in headers.taken.items()}
    columns = []
    for header, role in roles.items():
        if role == "year":
            columns.append(Column(header, "whole", minimum=0, maximum=9999))
        elif role in ("stock", "species"):
            columns.append(Column(header, required=role == "stock"))
        else:
            columns.append(Column(header, "flag" if role == "use" else "number", required=False))
    others = [header for notation in headers.ages for header in notation]
    for name in covariates:
        if header_key(name) in RESERVED | {header_key(used) for used in (*roles, *others)}:
            raise InputError(f"'{name}' cannot be a covariate: the name is already in use.")
        others.append(name)
    columns += [Column(name, "number", required=False) for name in others]
    table = Table("counts", tuple(columns), has_other_columns=True)
    rows, notes = read_table(source, table, label=file)
    for name in covariates:
        if rows[name].isna().all():
            raise InputError(Problem(f"The column '{name}' is missing or empty.", "Add it.", file))
    return rows.rename(columns=roles), notes


def _refuse_negatives(rows: pd.DataFrame, counts: Sequence[str], file: str) -> None:
    remedy = "Give a number of fish, or leave it blank."
    problems = [
        Problem(f"In the {name} column, {value:g} is below 0.", remedy, file, int(row))
        for name in counts
        for row, value in rows.loc[rows[name] < 0, ["row", name]].to_numpy()
    ]
    if problems:
        raise InputError(problems)


def _stock_names(rows: pd.DataFrame, unnamed: str) -> pd.Series:
    """A river that has several species is a stock for each: 'Fern Creek (chum)'."""
    if "stock" not in rows:
        several = "species" in rows and rows["species"].nunique() > 1 and rows["species"].all()
        return spelt_alike(rows["species"], {}) if several else pd.Series(unnamed, rows.index)
    names = spelt_alike(rows["stock"], {})
    if "species" not in rows:
        return names
    species = spelt_alike(rows["species"], {})
    shared = species.mask(species == "").groupby(names).transform("nunique") > 1
    return names.mask(shared, names + " (" + species + ")")


def _refuse_repeats(rows: pd.DataFrame, named: bool, file: str) -> None:
    again = rows[rows.duplicated(["stock", "year"])]
    if len(again):
        stock, year, row = again.iloc[0][["stock", "year", "row"]]
        first = rows["row"][(rows["stock"] == stock) & (rows["year"] == year)]
        whose = f" of {quoted(stock)}" if named else ""
        message = f"Row {first.iloc[0]} already gives the {year} brood{whose}."
        if len(again) > 1:
            message += f" {len(again):,} rows repeat a brood."
        remedy = "Keep one row a brood. If a column tells stocks apart, give --column stock=NAME."
        raise InputError(Problem(message, remedy, file, int(row)))


def _missing_ages(
    years: NDArray[np.int64], fish: Array, ages: NDArray[np.int64]
) -> tuple[NDArray[np.bool_], NDArray[np.bool_], Array]:
    """Which broods lack fish, which of those for want of time, and each age's usual share.

    `fish` is (broods, columns) and `ages` is (columns,). Spreadsheets often hold 0 for the ages
    that came back before the counts began, or have yet to come back. Such a 0 is a blank, unless
    the table holds complete broods only, and the age is sometimes 0 in the others too.
    """
    returns = years[:, None] + ages
    first, last = returns[fish > 0].min(), returns[fish > 0].max()
    outside = (returns < first) | (returns > last)
    never_zero = ~((fish == 0) & ~outside).any(axis=0)
    unseen = outside & (
        np.isnan(fish) | never_zero | ((returns > last) & (last <= years.max() + 1))
    )
    blank = np.isnan(fish) | unseen
    usual = np.where(unseen, 0, np.nan_to_num(fish)).sum(axis=0) / np.maximum((~unseen).sum(0), 1)
    shares = usual / usual.sum()
    return blank @ shares >= TRIFLE, unseen @ shares >= TRIFLE, shares
