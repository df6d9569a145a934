"""The counts in a table of adults, as one row for each stock and year."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fishsim.errors import InputError
from fishsim.formats import count, listing
from fishsim.notes import Note, in_turn
from fishsim.recruitment.adults.headers import (
    BROOD_YEAR,
    RUN_YEAR,
    Ages,
    Headers,
    ages_of,
    by_column,
    stating,
)
from fishsim.recruitment.inputs import Source, label, spelt_alike
from fishsim.tables import Column, TableSchema
from fishsim.tables.findings import Findings, quoted
from fishsim.tables.header import header_key
from fishsim.tables.reader import inspect_table
from fishsim.tables.words import is_missing
from fishsim.tables.workbook import Sheet

NO_COUNT = (-99, -999, -9999)  # how some agencies' databases write a blank
RESERVED = {"stock", "year", "spawners", "recruits", "row", "fitted", "reason", "residual"}
KEY = ["stock", "year"]
ROUNDING = 0.01  # how far apart two counts of the same fish may be


@dataclass(frozen=True)
class YearRows:
    """A table as far as it could be read. What is wrong with it is in `found`."""

    frame: pd.DataFrame  # the columns taken, each under its role; then ages, covariates and `row`
    headers: Headers
    ages: Ages  # the columns of `frame` that are by age
    found: Findings

    def __getitem__(self, role: str) -> pd.Series:
        """A count, which is blank throughout if the table has no such column."""
        has = self.headers.catches if role == "catch" else role in self.headers.taken
        return self.frame[role] if has else pd.Series(np.nan, self.frame.index)

    def by_age(self) -> tuple[pd.DataFrame, pd.Series]:
        """Each stock's fullest notation, blank in the others, and the age of each column."""
        ages = pd.Series({h: age for notation in self.ages for h, age in notation.items()})
        fish = self.frame[list(ages.index)].astype(float)
        if len(self.ages) > 1:
            sums = [
                fish[list(notation)].sum(axis=1).groupby(self.frame["stock"]).transform("sum")
                for notation in self.ages
            ]
            for place, notation in enumerate(self.ages):
                fish.loc[np.argmax(sums, axis=0) != place, list(notation)] = np.nan
        return fish, ages

    def years(self, chosen: pd.Series) -> str:
        """'1995 and 1996', or with several stocks, 'Alder 1995 and Birch 1995'."""
        names = self.frame["year"].astype(str)
        if self.frame["stock"].nunique() > 1:
            names = self.frame["stock"] + " " + names
        return listing(names[chosen], 8)


def mostly_equal(one: pd.Series, other: pd.Series | float, within: float = ROUNDING) -> bool:
    """Whether they agree in most of the rows that have both. A slip or two does not matter."""
    gap = ((one - other).abs() / one.where(one > 0)).dropna()
    return bool((gap <= within).sum() > len(gap) / 2)


def whole_of(summed: pd.Series) -> int:
    """1 or 100 if columns by age with these sums are shares, or 0 if they are numbers of fish."""
    return next((whole for whole in (1, 100) if mostly_equal(summed, whole, 2.5 * ROUNDING)), 0)


def read_rows(
    source: Source | Sheet, headers: Headers, covariates: Sequence[str], unnamed: str
) -> YearRows:
    """`unnamed` is the stock's name, if no column gives one."""
    frame, found = _read(source, headers, covariates)
    roles = [role for role in headers.taken if role in ("spawners", "recruits", "run", "share")]
    by_age = [header for notation in headers.ages for header in notation]
    counts = [*roles, *headers.catches, *by_age]
    if coded := int(frame[counts].isin(NO_COUNT).to_numpy().sum()):
        message = f"-99 or the like is read as blank ({count(coded, 'cell')})."
        found.notes.append(Note("assumed", message))
        frame[counts] = frame[counts].mask(frame[counts].isin(NO_COUNT))
    for name in counts:
        for row, value in frame.loc[frame[name] < 0, ["row", name]].to_numpy():
            message = f"In the {name} column, {value:g} is below 0."
            found.problem(message, "Give a number of fish, or leave it blank.", [row])
    frame["stock"] = _stock_names(frame, unnamed)
    if headers.catches:
        parts = frame[headers.catches]
        frame["catch"] = parts.sum(axis=1, min_count=1)
        roles.append("catch")
        if (blank := parts.isna().any(axis=1) & frame["catch"].notna()).any():
            years = YearRows(frame, headers, [], found).years(blank)
            message = f"A blank in one column of catch counts as no fish: {years}."
            found.notes.append(Note("assumed", message))
    if "age" in headers.taken and frame.duplicated(KEY).any():
        rows = _ages_side_by_side(YearRows(frame, headers, [], found), roles, covariates)
    else:
        _refuse_repeats(frame, KEY, headers, found)
        rows = YearRows(frame, headers.without("age", "share"), headers.ages, found)
    order = np.lexsort((rows.frame["year"], pd.factorize(rows.frame["stock"])[0]))
    return replace(rows, frame=rows.frame.iloc[order].reset_index(drop=True))


def _read(
    source: Source | Sheet, headers: Headers, covariates: Sequence[str]
) -> tuple[pd.DataFrame, Findings]:
    """The columns are read under the user's own headers, so that messages name them."""
    roles = {header: role for role, header in headers.taken.items()}
    in_use = RESERVED | {header_key(used) for used in (*headers.used, *headers.taken)}
    for name in covariates:
        if header_key(name) in in_use or (name == "catch" and headers.catches):
            raise InputError(f"'{name}' cannot be a covariate: the name is already in use.")
    columns = []
    for header in (*headers.used, *covariates):
        role = roles.get(header)
        if role == "year":
            columns.append(Column(header, "whole", minimum=0, maximum=9999))
        elif role in ("stock", "species", "age"):
            columns.append(Column(header, required=role == "stock"))
        else:
            columns.append(Column(header, "flag" if role == "use" else "number", required=False))
    table = TableSchema("counts", tuple(columns), has_other_columns=True)
    reading = inspect_table(source, table, label(source, "counts"))
    frame, found = reading.frame.rename(columns=roles), reading.found
    for name in () if found.problems else covariates:
        if frame[name].isna().all():
            found.problem(f"The column '{name}' is missing or empty.", "Add it.")
    return frame[reading.sound | (frame["year"] > 0)].copy(), found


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


def _refuse_repeats(frame: pd.DataFrame, key: list[str], headers: Headers, found: Findings) -> None:
    again = frame[frame.duplicated(key)]
    if len(again) and not found.problems:
        row, noun = again.iloc[0], "run" if headers.by == RUN_YEAR else "brood"
        first = frame["row"][(frame[key] == row[key]).all(axis=1)].iloc[0]
        what = f"age {quoted(row['age'])} of " if "age" in key else ""
        whose = f" of {quoted(row['stock'])}" * ("stock" in headers.taken)
        message = f"Row {first} already gives {what}the {row['year']} {noun}{whose}."
        if len(again) > 1:
            message += f" {len(again):,} rows repeat a {noun}."
        remedy = in_turn(
            "Keep one of the two." if what else f"Keep one row a {noun}.",
            by_column("If a column tells stocks apart, give {}.", "stock"),
            "" if what else by_column("If one gives each row's age, give {}.", "age"),
        )
        found.problem(message, remedy, [row["row"]])


def _ages_side_by_side(rows: YearRows, counts: list[str], covariates: Sequence[str]) -> YearRows:
    """From a row for each age. A count that differs from age to age in most years is added up.
    Any other is the year's own, which is repeated in its rows or given in one of them."""
    frame, headers, found = rows.frame, rows.headers, rows.found
    frame["age"] = frame["age"].mask(frame["age"].map(is_missing), "")
    labels = "recruits " + frame["age"].str.replace(",", ".")
    ages = {h: age for notation in ages_of(labels.unique()) for h, age in notation.items()}
    for age, same in frame[(frame["age"] != "") & ~labels.isin(list(ages))].groupby("age"):
        message = f"In the {headers.taken['age']} column, {quoted(age)} is not an age."
        wanted = "Give a total age such as 5, or a European age such as 1.3. Delete rows of totals."
        found.problem(message, wanted, same["row"].to_numpy())
    _refuse_repeats(frame, [*KEY, "age"], headers, found)

    years = frame.groupby(KEY, sort=False)
    wide, added = years.first(), []
    titles = {"catch": " + ".join(headers.catches), **headers.taken}
    for name in (*counts, *covariates):
        several = (years[name].count() > 1) & (years[name].max() > 0)
        varies = (years[name].nunique() > 1).sum() > several.sum() / 2 or name == "share"
        if varies and name in counts and (name, headers.by) != ("spawners", BROOD_YEAR):
            wide[name] = years[name].sum(min_count=1)
            added.append(name)
            continue
        first = years[name].transform("first")
        if (odd := frame[name].notna() & (frame[name] != first)).any():
            message = (
                f"In the {titles.get(name, name)} column, {quoted(frame[name][odd].iloc[0])} "
                f"differs from the {quoted(first[odd].iloc[0])} in that year's first row."
            )
            by_run = stating("If the rows are one year's run by age, give {}.", RUN_YEAR)
            remedy = in_turn(
                "Give the same number in each row of a year.", by_run if varies else ""
            )
            found.problem(message, remedy, frame["row"][odd].to_numpy())
    if "use" in headers.taken:
        wide["use"] = years["use"].any()
    totals = [[name] for name in ("run", "recruits", "share") if name in added]
    fish = frame[totals[0] if totals else added].sum(axis=1, min_count=1)
    for header in ages:
        wide[header] = fish.where(labels == header).groupby([frame[name] for name in KEY]).first()
    added = [name for name in added if name != "share"]
    how = [f"{quoted(titles[name])} is added up over its rows" for name in added]
    how += [f"{quoted(titles[n])} is counted once" for n in counts if n not in (*added, "share")]
    found.notes.append(Note("assumed", f"A year has a row for each age: {listing(how)}."))
    return YearRows(wide.reset_index(), headers, [ages] * bool(ages), found)
