"""A table of adults as broods: stock, year, spawners, recruits, and which are complete."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fishsim.errors import InputError
from fishsim.notes import Note, Problem, warning
from fishsim.recruitment.adults.headers import RUN_YEAR, Headers, lacking
from fishsim.recruitment.adults.rows import YearRows, read_rows, whole_of
from fishsim.recruitment.adults.run_years import AS_RUNS, as_broods, reading_of
from fishsim.recruitment.inputs import Source
from fishsim.recruitment.ranges import Array, checked_ages
from fishsim.tables.workbook import Sheet

TRIFLE = 0.01  # the share of a brood that may be missing from it
MINOR = 0.1  # with a row for each age, an age with a smaller share may have no row for no fish


@dataclass(frozen=True)
class BroodTable:
    broods: pd.DataFrame  # stock, year, spawners, recruits, covariates, and any `reason` to omit
    ages: dict[str, dict[int, float]]  # the share of recruits at each age, for stocks that have it
    notes: list[Note]


def read_broods(
    source: Source | Sheet,
    headers: Headers,
    covariates: Sequence[str],
    unnamed: str,
    by: str | None,
    lag: int | None,
) -> BroodTable:
    """`by` states what a row is. `unnamed` is the stock's name, if no column gives one."""
    if lag is not None:
        checked_ages(lag)
    rows, notes = _rows(source, headers, covariates, unnamed, by)
    headers = rows.headers
    notes = [Note("columns", str(headers)), *notes, *rows.found.notes]
    if headers.by == RUN_YEAR:
        rows, said = as_broods(rows, lag)
        notes[1:1] = said
    elif "recruits" not in headers.taken and not rows.ages:
        raise InputError(lacking("recruits", headers.offered, rows.found.file, AS_RUNS))
    elif lag is not None:
        message = f"The lag moves no rows. In projections, all recruits return at age {lag}."
        notes.append(Note("assumed", message))
    frame = rows.frame
    recruits, partial, ages = _recruits(rows)
    summed = "recruits" not in rows.headers.taken or "age" in headers.taken
    if summed and (lag is None or headers.by != RUN_YEAR):
        text = "A brood is incomplete if it lacks ages that usually bring 1% of recruits or more."
        text += " Any other blank age counts as no fish."
        if "age" in headers.taken and headers.by != RUN_YEAR:
            text += f" So does an age under {MINOR:.0%} that has had time to return."
        notes.append(Note("assumed", text))
    if lag is not None:
        ages = {stock: {lag: 1.0} for stock in frame["stock"].unique()}
    if re.search("female|efs", headers.taken["spawners"], re.IGNORECASE):
        message = (
            "The spawners seem to be females only, and the recruits both sexes. If so Seq, Smsy, "
            "Umsy and Sgen are wrong, since they compare the two. Fit total spawners."
        )
        notes.append(warning("fit", message))

    frame["recruits"] = recruits
    reasons = {
        "no count of spawners": frame["spawners"].isna(),
        "incomplete": np.isnan(recruits) | partial,
        "marked as not for use": ~frame["use"] & frame["use"].any() if "use" in frame else False,
        "no spawners or no recruits, which a fit in logs cannot use": (
            (frame["spawners"] == 0) | (recruits == 0)
        ),
        "a covariate is blank": frame[list(covariates)].isna().any(axis=1),
    }
    tests = [np.broadcast_to(test, len(frame)) for test in reasons.values()]
    frame["reason"] = np.select(tests, list(reasons), "").astype(object)
    kept = ["stock", "year", "spawners", "recruits", *covariates, "reason"]
    return BroodTable(frame[kept].copy(), ages, notes)


def _rows(
    source: Source | Sheet,
    headers: Headers,
    covariates: Sequence[str],
    unnamed: str,
    by: str | None,
) -> tuple[YearRows, list[Note]]:
    """A first reading tells which columns matter, so that a bad cell in another stops nothing."""
    rows = read_rows(source, headers, covariates, unnamed)
    if not (rows["run"] >= rows["spawners"] / 2).any():  # a 'run' may be spring or fall
        rows = replace(rows, headers=rows.headers.without("run"))
    by, notes = (by, []) if by else reading_of(rows)
    rows = read_rows(source, rows.headers.read_by(by), covariates, unnamed)
    if rows.found.problems:
        raise InputError(sorted(rows.found.problems, key=lambda problem: problem.row or 0))
    return rows, notes


def _recruits(rows: YearRows) -> tuple[Array, NDArray[np.bool_], dict[str, dict[int, float]]]:
    """Each brood's recruits, whether some are missing, and each stock's shares by age."""
    taken, years = rows.headers.taken, rows.frame["year"].to_numpy()
    recruits, partial, ages = np.array(rows["recruits"]), np.zeros(len(years), bool), {}
    by_age, age_of = rows.by_age()
    minor = MINOR if "age" in taken and rows.headers.by != RUN_YEAR else 0.0
    for stock, at in rows.frame.groupby("stock", sort=False).indices.items() if rows.ages else ():
        own = by_age.iloc[at].dropna(axis=1, how="all")
        fish, age, summed = own.to_numpy(), age_of[own.columns].to_numpy(), own.sum(axis=1)
        if not summed.any():
            continue
        missing, unreturned, shares = _missing_ages(years[at], fish, age, minor)
        whole = whole_of(summed) if rows.headers.by != RUN_YEAR else 0
        if "recruits" in taken:  # a total that is more than its ages was filled in by its author
            aged = summed * recruits[at] / whole if whole else summed
            filled = recruits[at] > aged * (1 + (TRIFLE * 2.5 if whole else TRIFLE / 2))
            partial[at] = (missing if "age" in taken else unreturned) & ~filled
        elif whole:
            message = (
                f"The columns by age add up to {whole}, so they are shares and not numbers of "
                "recruits."
            )
            raise InputError(Problem(message, "Add a column of total recruits.", rows.found.file))
        else:
            partial[at], recruits[at] = missing, own.sum(axis=1, min_count=1)
        ages[stock] = {int(a): float(shares[age == a].sum()) for a in np.unique(age[shares > 0])}
    return recruits, partial, ages


def _missing_ages(
    years: NDArray[np.int64], fish: Array, ages: NDArray[np.int64], minor: float
) -> tuple[NDArray[np.bool_], NDArray[np.bool_], Array]:
    """Which broods lack fish, which of those for want of time, and each age's usual share.

    `fish` is (broods, columns) and `ages` is (columns,). Spreadsheets often hold 0 for the ages
    that came back before the counts began, or have yet to come back. Such a 0 is a blank, unless
    the table holds complete broods only, and the age is sometimes 0 in the others too. In the
    years of the counts, a blank is no fish if its age's usual share is under `minor`.
    """
    returns = years[:, None] + ages
    first, last = returns[fish > 0].min(), returns[fish > 0].max()
    outside = (returns < first) | (returns > last)
    never_zero = ~((fish == 0) & ~outside).any(axis=0)
    unseen = outside & (
        np.isnan(fish) | never_zero | ((returns > last) & (last <= years.max() + 1))
    )
    usual = np.where(unseen, 0, np.nan_to_num(fish)).sum(axis=0) / np.maximum((~unseen).sum(0), 1)
    shares = usual / usual.sum()
    blank = (np.isnan(fish) & (shares >= minor)) | unseen
    return blank @ shares >= TRIFLE, unseen @ shares >= TRIFLE, shares
