"""Growth and length-weight for any study whose catch has mean lengths."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishsim.calendar import YEAR, Calendar, span
from fishsim.errors import InputError
from fishsim.files import PathLike
from fishsim.formats import listing
from fishsim.growth.lengths import (
    MOST_FISH_A_SAMPLE,
    Curve,
    fit_means,
    lengths_at,
    moments_above,
    months_lived,
)
from fishsim.model.arrays import Floats
from fishsim.model.population import MATURITIES
from fishsim.notes import Note, Problem
from fishsim.shown import Shown
from fishsim.study import Study, read_study
from fishsim.study.schema import OLDEST_AGE
from fishsim.study.study import check_study

# A normal prior, which holds b near 3 where the fish are all of a size.
USUAL_EXPONENT, EXPONENT_SD = 3.0, 0.25
EXPONENTS = (2.0, 4.0)
LEAST_SCATTER = 0.005  # of log weight
STRAY_SDS = 4.0
ROUNDS = 4
SIZE_COLUMNS = ["initial_length", "max_length", "initial_sd", "final_sd"]
WEIGHT_COLUMNS = ["weight_a", "weight_b"]
Row = dict[str, Any]
FEWEST_ROWS = 5  # of a species for any fit, and of a stock for its own weight curve


def fit_weights(
    length: Floats, weight: Floats, count: Floats, variance: Floats | float = 0.0
) -> tuple[float, float]:
    """a and b, by regression of logs without the stray rows. The curve gives the mean weight.

    A row may hold the means of `count` fish whose lengths have `variance`. Such fish weigh more,
    on average, than one fish of their mean length. A size limit needs no allowance here: it
    chooses fish by length, which leaves their weight at each length as it was.
    """
    x, b = np.log(length), USUAL_EXPONENT
    kept = np.ones(len(x), bool)
    for round_ in range(ROUNDS):
        y = np.log(weight) - np.log1p(b * (b - 1) / 2 * variance / length**2)
        miss = y - b * x
        miss -= np.median(miss)
        scatter = max(1.4826 * float(np.median(np.abs(miss))), LEAST_SCATTER)
        if round_:
            kept = np.abs(miss) <= STRAY_SDS * max(scatter, 0.05)
        share = count * kept / count[kept].mean()
        dx, dy = x - np.average(x, weights=share), y - np.average(y, weights=share)
        prior = (scatter / EXPONENT_SD) ** 2
        slope = (share @ (dx * dy) + prior * USUAL_EXPONENT) / (share @ dx**2 + prior)
        b = float(np.clip(slope, *EXPONENTS))
    return float(np.average(np.exp(y - b * x), weights=share)), b


def with_sizes(
    study: Study, curves: Mapping[str, Curve], weights: Mapping[str, tuple[float, float]]
) -> Study:
    """The study with these stocks' growth and weight replaced. The other stocks keep theirs."""
    stocks, calendar = study.stocks.set_index("stock"), study.calendar
    others = stocks.index.difference(list(curves))
    growth = study.growth[~study.growth["stock"].isin(list(curves))]
    if stocks.loc[others, "initial_length"].isna().all():
        growth = growth[growth["stock"] != ""]
    rows = growth.drop(columns="row").to_dict("records")
    for stock, curve in curves.items():
        age, period = stocks.loc[stock, ["recruit_age", "recruit_period"]]
        day = int(calendar.edges[period - 1])
        mean, sd = curve.lengths(months_lived(np.array([age]), np.array([day]), calendar))
        sizes = mean, curve.max_length, sd, curve.final_sd
        stocks.loc[stock, SIZE_COLUMNS] = [_rounded(size[0]) for size in sizes]
        rates = _rates(curve, age, day, calendar)
        if (growth["stock"] == "").any():
            rates = _with_every_key(rates, range(age, _oldest(study, stock) + 1))
        rows += [{"stock": stock} | row for row in rates]
    for stock, (a, b) in weights.items():
        stocks.loc[stock, WEIGHT_COLUMNS] = [_rounded(a), _rounded(b)]

    # A lengths table overrides growth, so its rows for any stock now name the other stocks.
    lengths = study.lengths[~study.lengths["stock"].isin(list(curves))]
    shared = lengths[lengths["stock"] == ""]
    parts = [lengths.drop(shared.index), *(shared.assign(stock=stock) for stock in others)]
    return study.replace(stocks=stocks.reset_index(), growth=rows, lengths=pd.concat(parts))


def _rounded(value: float) -> float:
    return float(f"{value:.6g}")


def _rates(curve: Curve, first_age: int, first_day: int, calendar: Calendar) -> list[Row]:
    """A rate for each month, and slower ones for the young fish before the curve takes off."""
    usual = curve.monthly
    rows = [{"month": m + 1, "rate": _rounded(-np.expm1(-usual[m]))} for m in range(12)]
    turns = np.flatnonzero(np.diff(calendar.month_of_day)) + 1
    for age in range(first_age, OLDEST_AGE + 1):
        start = first_day if age == first_age else 0
        days = np.array([start, *turns[turns > start], YEAR])
        lived = months_lived(np.full(len(days), age), days, calendar)
        log_gap, months = curve.log_gap(lived), calendar.month_of_day[days[:-1]]
        if log_gap[0] < 0:
            break
        closed = np.bincount(months, -np.diff(log_gap), minlength=12)
        for month in np.unique(months[log_gap[:-1] == 0]).tolist():
            rate = -np.expm1(-closed[month] / (lived[-1] - lived[0])[month])
            rows.append({"age": age, "month": month + 1, "rate": _rounded(abs(rate))})
    return rows


def _with_every_key(rates: list[Row], ages: range) -> list[Row]:
    """The same rates in rows that no row for any stock can tie with."""
    known = {(row.get("age"), row["month"]): row["rate"] for row in rates}
    return [
        {"age": age, "maturity": maturity, "month": month}
        | {"rate": known.get((age, month), known[None, month])}
        for age in ages
        for maturity in MATURITIES
        for month in range(1, 13)
    ]


def _oldest(study: Study, stock: str) -> int:
    tables = study.catch, study.releases, study.escapement
    ages = np.concatenate([table["age"][table["stock"] == stock] for table in tables])
    return int(ages.max(initial=study.stocks["recruit_age"].max()))


@dataclass(frozen=True, eq=False, repr=False)
class GrowthFit(Shown):
    """`study` holds the fitted growth. `stocks` has a row for each fitted stock, `catch` each
    mean length beside the fitted one, and `notes` what was assumed."""

    study: Study
    stocks: pd.DataFrame
    catch: pd.DataFrame
    notes: tuple[Note, ...]

    def __repr__(self) -> str:
        return f"<GrowthFit of {listing(self.stocks['stock'])} to {len(self.catch):,} mean lengths>"


def fit_growth(study: Study | PathLike) -> GrowthFit:
    """Fit growth, and length-weight, to the `mean_length` and `mean_weight` of a study's catch.

    `study` is a Study or its path. Each mean is taken as that of the fish above the minimum length
    in the seasons table. Returns a GrowthFit, whose `study` has the fitted sizes, in the study's
    own units of length and weight.
    """
    if isinstance(study, str | os.PathLike):
        study = read_study(study)
    check_study(study)
    rows, notes = _mean_lengths(study)
    curves: dict[str, Curve] = {}
    fitted = []
    for species, stocks in study.stocks.groupby("species", sort=False):
        own = rows[rows["species"] == species]
        if len(own) < FEWEST_ROWS:
            message = f"{listing(stocks['stock'])}: under {FEWEST_ROWS} mean lengths, so no fit."
            notes.append(Note("growth", message))
            continue
        fit = fit_means(own, study.calendar)
        for stock, seen in own.groupby("stock", sort=False):
            curves[stock] = fit.of(stock)
            mean, sd = lengths_at(curves[stock], seen, study.calendar)
            legal, variance = moments_above(seen["limit"].to_numpy(), mean, sd)
            fitted.append(seen.assign(fitted=legal, all_fish=mean, variance=variance))
        sized = stocks["initial_length"].notna() | stocks["stock"].isin(study.lengths["stock"])
        if bare := [stock for stock in stocks["stock"][~sized] if stock not in curves]:
            curves |= dict.fromkeys(bare, fit.pooled)
            message = f"{listing(bare)}: no mean lengths, so given the growth of all {species}."
            notes.append(Note("growth", message))
        notes += _cautions(str(species), own)
    if not fitted:
        message = f"Only {len(rows)} rows have a mean_length that can be used."
        remedy = f"A fit needs at least {FEWEST_ROWS} for a species, none under its minimum length."
        raise InputError(Problem(message, remedy, study.sources["catch"]))
    rows = pd.concat(fitted).sort_index()
    result = with_sizes(study, curves, _weights(study, rows, curves, notes))
    return GrowthFit(result, _summary(result, rows, curves), _comparison(rows), tuple(notes))


def _mean_lengths(study: Study) -> tuple[pd.DataFrame, list[Note]]:
    catch = study.catch[(study.catch["mean_length"] > 0) & (study.catch["number"] > 0)]
    rows = catch.rename(columns={"mean_length": "length", "mean_weight": "weight"}).assign(
        species=catch["stock"].map(study.stocks.set_index("stock")["species"]),
        period=catch["period"] - 1,
        count=catch["tags"].where(catch["tags"] > 0, catch["number"]),
        limit=0.0,
    )
    for (fishery, species), own in rows.groupby(["fishery", "species"]):
        rows.loc[own.index, "limit"] = _limits(study, fishery, species)[own["period"]]
    notes, under = [], rows["length"] < rows["limit"]
    if under.any():
        message = (
            f"{under.sum():,} mean lengths lie under the minimum length, in "
            f"{listing(rows['fishery'][under], 3)}, and are left out of the fit."
        )
        notes.append(Note("growth", message, float(rows["number"][under].sum())))
    return rows[~under], notes


def _limits(study: Study, fishery: str, species: str) -> Floats:
    """(period,) the lowest minimum length of a fishery's open days."""
    seasons, calendar = study.seasons, study.calendar
    seasons = seasons[(seasons["fishery"] == fishery) & seasons["species"].isin(["", species])]
    daily = np.full(YEAR, np.inf)
    for season in seasons.sort_values("species", kind="stable").itertuples():
        first = calendar.first_day(season.opens) if season.opens else 0
        last = calendar.last_day(season.closes) if season.closes else YEAR - 1
        limit = np.inf if season.retain == "none" else np.nan_to_num(season.min_length)
        daily[span(first, last)] = limit
    return np.nan_to_num(np.minimum.reduceat(daily, calendar.edges[:-1]), posinf=0.0)


def _cautions(species: str, rows: pd.DataFrame) -> list[Note]:
    messages = [
        f"Mean lengths say little of the spread of {species} lengths, so the sds lean on typical "
        "values (a final sd of 7% of max_length). Replace them if you have measured ones."
    ]
    if not rows["limit"].any():
        messages.append(
            f"The seasons table has no minimum length for these {species}, so the fit allows for "
            "no missing small fish. If there were limits, the fish come out too long."
        )
    if rows["age"].nunique() == 1:
        messages.append(
            f"All the {species} lengths are of age {rows['age'].iat[0]}, so those at other ages "
            "are extrapolated."
        )
    return [Note("growth", message) for message in messages]


def _weights(
    study: Study, rows: pd.DataFrame, curves: dict[str, Curve], notes: list[Note]
) -> dict[str, tuple[float, float]]:
    weighed, weights, borrowers, unweighed = rows[rows["weight"] > 0], {}, [], []
    for stock in study.stocks[study.stocks["stock"].isin(list(curves))].itertuples():
        own = weighed[weighed["stock"] == stock.stock]
        if len(own) < FEWEST_ROWS:
            own = weighed[weighed["species"] == stock.species]
            if len(own) < FEWEST_ROWS or not np.isnan(stock.weight_a):
                unweighed.append(stock.stock)
                continue
            borrowers.append(stock.stock)
        count = own["count"].to_numpy()
        weights[stock.stock] = fit_weights(
            own["length"].to_numpy(),
            own["weight"].to_numpy(),
            count / (1 + count / MOST_FISH_A_SAMPLE),
            own["variance"].to_numpy() * (1 - 1 / np.maximum(count, 1)),
        )
    for names, outcome in (
        (borrowers, "given the weight curve of its species"),
        (unweighed, "the weight curve is left as it was"),
    ):
        if names:
            notes.append(Note("weight", f"{listing(names)}: too few mean weights, so {outcome}."))
    return weights


def _summary(study: Study, rows: pd.DataFrame, curves: dict[str, Curve]) -> pd.DataFrame:
    stocks = study.stocks[study.stocks["stock"].isin(list(curves))]
    misses = (rows["length"] - rows["fitted"]).abs().groupby(rows["stock"])
    table = stocks[["stock", *SIZE_COLUMNS, *WEIGHT_COLUMNS]].assign(
        mean_lengths=stocks["stock"].map(misses.size()).fillna(0).astype(int),
        median_miss=stocks["stock"].map(misses.median()),
    )
    return table.reset_index(drop=True)


def _comparison(rows: pd.DataFrame) -> pd.DataFrame:
    names = {"limit": "min_length", "length": "mean_length", "fitted": "fitted_length"}
    names["all_fish"] = "length_of_all_fish"
    table = rows.assign(period=rows["period"] + 1)[["stock", "age", "period", "fishery", *names]]
    return table.rename(columns=names).reset_index(drop=True)
