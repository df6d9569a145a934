"""Growth and length-weight for any study whose catch has mean lengths."""

import os
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishsim.calendar import YEAR, span
from fishsim.errors import InputError, Note, Problem, listing
from fishsim.files import PathLike
from fishsim.growth.curve import Curve
from fishsim.growth.lengths import MOST_FISH_A_SAMPLE, fit_means, lengths_at
from fishsim.growth.truncated import moments_above
from fishsim.growth.weights import fit_weights
from fishsim.growth.writing import SIZE_COLUMNS, WEIGHT_COLUMNS, with_sizes
from fishsim.model.arrays import Floats
from fishsim.study import Study, read_study
from fishsim.study.study import check_study

FEWEST_ROWS = 5  # of a species for any fit, and of a stock for its own weight curve


@dataclass(frozen=True, eq=False, repr=False)
class GrowthFit:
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

    Each mean is taken as that of the fish above the minimum length in the seasons table.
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
