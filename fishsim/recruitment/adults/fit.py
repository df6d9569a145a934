"""From a brood table to each stock's curve, its reference points and their intervals."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from fishsim.errors import InputError
from fishsim.formats import count, listing, suggest
from fishsim.notes import Note, Problem, about, by_option
from fishsim.recruitment.adults import curves
from fishsim.recruitment.adults.curves import TITLES
from fishsim.recruitment.adults.estimation import CurveModel, Estimate, Parameters, Series
from fishsim.recruitment.adults.table import BroodTable
from fishsim.recruitment.ranges import MOST_PRODUCTIVITY, Array, checked
from fishsim.shown import Shown

FEW_BROODS = 15
FEW_FISH = 100
LEAST_CONTRAST = 4  # the largest escapement over the smallest
RECENT_BROODS = 5
CLEARLY_BETTER = 2  # in AICc
MOST_LIKELY_LN_ALPHA = 3.5  # 33 adults for each spawner
DIFFERENT = 1.25  # the ratio of two curves' Smsy that is worth a warning
STOCKS_LISTED = 10  # with more stocks, the broods left out are counted and not listed
POINTS = ("seq", "smsy", "umsy", "sgen", "msy")
CORRECTED = tuple(f"{name}_corrected" for name in ("ln_alpha", *POINTS))
FIGURES = ("ln_alpha", "beta", "sigma", "phi", "smax", *POINTS, *CORRECTED)
COLUMNS = ["stock", "used", "reason", "broods", "first_year", "last_year"]
COLUMNS += [f"{name}{end}" for name in FIGURES for end in ("", "_low", "_high")]
COMPARED = ["stock", "curve", "autocorrelation", "aicc", "delta_aicc", "weight", "phi", "smsy"]
COMPARED += ["umsy"]
EFFECTS = ["stock", "covariate", "effect", "effect_low", "effect_high", "held_at"]
NEAR_BEST = 0.9  # of the maximum sustained yield
PROFILE_POINTS, PROFILE_DRAWS = 121, 2000


def model_name(curve: str, autocorrelation: bool) -> str:
    return TITLES[curve] + " with autocorrelation" * bool(autocorrelation)


def unusable(ln_alpha: float) -> str:
    """Why a curve with this ln α has no reference points, or ""."""
    if ln_alpha <= 0:
        return "Even when spawners are few, they do not replace themselves (ln alpha is below 0)."
    if ln_alpha > MOST_PRODUCTIVITY:
        return f"Its ln alpha is above {MOST_PRODUCTIVITY:g}. Check the counts' units."
    return ""


def seems_scaled(spawners: Array) -> bool:
    """Whether counts look like thousands or millions of fish: small, and seldom whole."""
    return bool(np.median(spawners) < FEW_FISH and (spawners % 1 != 0).mean() > 0.5)


def notes_on(
    stocks: pd.DataFrame,
    broods: pd.DataFrame,
    comparison: pd.DataFrame,
    curve: str,
    autocorrelation: bool,
    held: Mapping[str, float | None],
) -> list[Note]:
    assumed = [
        "Spawners are taken as counted without error, and the curve as the same in every year.",
        *(
            f"The figures hold {name} at {'its mean' if value is None else format(value, 'g')}."
            for name, value in held.items()
        ),
    ]
    # Stocks with the same caution share a note, so that hundreds of stocks give a few notes.
    concerned: dict[Note, list[str]] = {}
    fitted = dict(iter(broods[broods["fitted"]].groupby("stock")))
    same = (comparison["curve"] == curve) & (comparison["autocorrelation"] == autocorrelation)
    beaten = set(comparison["stock"][same & (comparison["delta_aicc"] > CLEARLY_BETTER)])
    best = {fit.stock: fit for fit in comparison[comparison["delta_aicc"] == 0].itertuples()}
    for row in stocks.itertuples():
        lines = [f"No reference points are given. {row.reason}"]
        if row.used:
            lines = [*_doubts(row, fitted[row.stock], autocorrelation)]
        own = [Note("fit", line) for line in lines]
        if row.used and row.stock in beaten:
            own.append(_rival(best[row.stock], row.smsy, autocorrelation))
        for doubt in own:
            concerned.setdefault(doubt, []).append(row.stock)
    doubts = [
        replace(doubt, about=about(names), lead=f"{listing(names, 4)}: " * (len(stocks) > 1))
        for doubt, names in concerned.items()
    ]
    return [
        *(Note("left out", line) for line in _left_out(broods, len(stocks))),
        *doubts,
        *(Note("assumed", line) for line in assumed),
    ]


def _left_out(broods: pd.DataFrame, stocks: int) -> Iterator[str]:
    omitted = broods[~broods["fitted"]]
    if stocks > STOCKS_LISTED:
        for reason, rows in omitted.groupby("reason", sort=False):
            many = f"{count(len(rows), 'brood')} of {count(rows['stock'].nunique(), 'stock')}"
            yield f"Left out, {many} ({reason}). The table `broods` lists them."
        return
    for (stock, reason), rows in omitted.groupby(["stock", "reason"], sort=False):
        whose = f"{stock}: " * (stocks > 1)
        years = listing(rows["year"], 20)
        yield f"{whose}Left out, {count(len(rows), 'brood')} ({reason}): {years}."


def _doubts(row: pd.Series, broods: pd.DataFrame, autocorrelation: bool) -> Iterator[str]:
    spawners, residuals = broods["spawners"].to_numpy(), broods["residual"].to_numpy()
    if row.ln_alpha > MOST_LIKELY_LN_ALPHA:
        yield (
            "The curve gives over 30 recruits a spawner, which few salmon reach. Check that "
            "spawners and recruits are both adults, in the same unit."
        )
    if seems_scaled(spawners):
        yield (
            "The counts look like thousands or millions of fish. The figures are in the same unit, "
            "and projections give no risk of collapse."
        )
    if len(broods) < FEW_BROODS:
        yield f"With under {FEW_BROODS} broods, one more can change the figures a good deal."
    if spawners.max() < LEAST_CONTRAST * spawners.min():
        yield (
            f"The largest escapement is under {LEAST_CONTRAST} times the smallest, which says "
            "little about the shape of the curve."
        )
    if np.isinf(row.smsy_high):
        yield "The broods may have met no crowding at all, so Smsy has no upper limit."
    if not spawners.min() <= row.smsy <= spawners.max():
        side = "below" if row.smsy < spawners.min() else "above"
        yield f"Smsy is {side} every escapement in the fit, so it rests on the curve's shape alone."
    recent = residuals[-RECENT_BROODS:].mean()
    if len(broods) >= 2 * RECENT_BROODS and recent < min(-2 * row.sigma / RECENT_BROODS**0.5, -0.1):
        yield (
            f"The last {RECENT_BROODS} broods fell well short of the curve. If that lasts, Umsy is "
            "too high a rate."
        )
    if autocorrelation and not (np.diff(broods["year"]) % 2).any():
        yield "Broods are two years apart. Phi is for one year, so theirs is its square."


def _rival(best: pd.Series, smsy: float, autocorrelation: bool) -> Note:
    line = f"{model_name(best.curve, best.autocorrelation)} fits better"
    if np.isnan(best.smsy):
        line += ", but has no reference points, so Smsy rests on the choice of curve."
    elif not 1 / DIFFERENT < best.smsy / smsy < DIFFERENT:
        line += ", and gives a very different Smsy. The intervals do not allow for that choice."
    else:
        line += "."
    way = "Without {}, the intervals are likely to be too narrow."
    advice = by_option(way, "autocorrelation", keyword="autocorrelation=True")
    return Note("fit", line, advice=advice if best.autocorrelation and not autocorrelation else "")


@dataclass(frozen=True, repr=False, eq=False)
class BroodFit(Shown):
    """Curves from adult spawners to adult recruits. Rates are fractions, and NaN is not known.

    A figure's interval is in the columns that add `_low` and `_high` to its name. A limit that the
    broods do not set is infinite. Figures in `_corrected` are for mean recruits, not the median.
    """

    stocks: pd.DataFrame  # one row a stock: `COLUMNS`
    comparison: pd.DataFrame  # each curve with and without autocorrelation: `COMPARED`
    broods: pd.DataFrame  # the table as read, with `fitted`, the `reason` if not, and `residual`
    covariates: pd.DataFrame  # `EFFECTS`
    curve: str
    autocorrelation: bool
    level: float  # of the intervals
    notes: tuple[Note, ...]
    _ages: Mapping[str, Mapping[int, float]]  # the share of recruits at each age, where known
    draws: Mapping[str, Parameters]  # the curves that each stock's broods allow

    @property
    def used(self) -> pd.DataFrame:
        """The rows of `stocks` that have a curve fit for use."""
        return self.stocks[self.stocks["used"]].reset_index(drop=True)

    @cached_property
    def profile(self) -> pd.DataFrame:
        """The chance that each escapement gives at least 90% of the maximum sustained yield."""
        parts = []
        for row in self.used.itertuples():
            widest = max(row.smsy_high, row.smsy_corrected_high)
            reach = 2 * min(widest, 3 * row.smsy_corrected)
            spawners = np.linspace(0, reach, PROFILE_POINTS)
            part = {"stock": row.stock, "spawners": spawners}
            draws = self.draws[row.stock]
            crowded = np.flatnonzero(draws.beta[:PROFILE_DRAWS] > 0)  # the rest have no best yield
            mean = curves.corrected_ln_alpha(draws.ln_alpha, draws.sigma, draws.phi)
            for name, ln_alpha in (("chance", draws.ln_alpha), ("chance_corrected", mean)):
                a, beta = np.minimum(ln_alpha[crowded], MOST_PRODUCTIVITY), draws.beta[crowded]
                best = curves.reference_points(self.curve, a, beta)["msy"]
                run = curves.recruits_from(self.curve, spawners[:, None], a, beta)
                near = (run - spawners[:, None] >= NEAR_BEST * best) & (best > 0)
                part[name] = near.sum(axis=1) / PROFILE_DRAWS
            parts.append(pd.DataFrame(part))
        empty = pd.DataFrame(columns=["stock", "spawners", "chance", "chance_corrected"])
        return pd.concat(parts, ignore_index=True) if parts else empty


def fit_broods(
    table: BroodTable,
    held: Mapping[str, float | None],
    curve: str,
    autocorrelation: bool,
    level: float,
) -> BroodFit:
    """Fit every stock. `held` maps each covariate to its value, or to None for the stock's mean."""
    if curve not in curves.CURVES:
        raise InputError(Problem(f"'{curve}' is not a curve.", suggest(curve, curves.CURVES)))
    checked("The intervals' level", level, at_least=0.5, below=1)
    broods = table.broods.assign(fitted=table.broods["reason"] == "")
    residuals = np.full(len(broods), np.nan)
    rows, compared, effects, draws = [], [], [], {}
    for stock, every in broods.groupby("stock", sort=False):
        own = every[every["fitted"]]
        values = [own[n].mean() if v is None else float(checked(n, v)) for n, v in held.items()]
        years, spawners, recruits = (
            own[n].to_numpy(float) for n in ("year", "spawners", "recruits")
        )
        series = Series(years, spawners, recruits, own[list(held)].to_numpy(float) - values)
        row = {"stock": stock, "used": False, "broods": len(own)}
        row |= {"first_year": own["year"].min(), "last_year": own["year"].max()}
        try:
            model = CurveModel(series, curve, autocorrelation)
        except InputError as error:
            rows.append(row | {"reason": str(error)})
            continue
        estimates = _every_estimate(series)
        compared += _compared(stock, estimates)
        estimate = estimates[curve, autocorrelation]
        best, drawn = estimate.best, model.draws()
        figures, spread = figures_from(curve, best), figures_from(curve, drawn)
        reason = estimate.flaw or unusable(float(best.ln_alpha))
        for name in ("ln_alpha", "beta", "sigma", "phi") if reason else figures:
            if name != "phi" or autocorrelation:
                low, high = interval(spread[name], level)
                row |= {name: float(figures[name]), f"{name}_low": low, f"{name}_high": high}
        rows.append(row | {"used": not reason, "reason": reason})
        draws[stock] = drawn
        expected = curves.log_recruits_per_spawner(curve, spawners, best.ln_alpha, best.beta)
        residuals[own.index] = (
            np.log(recruits / spawners) - expected - series.covariates @ best.effects
        )
        for place, (name, value) in enumerate(zip(held, values, strict=True)):
            limits = interval(drawn.effects[:, place], level)
            effects.append((stock, name, best.effects[place], *limits, value))
    stocks = pd.DataFrame(rows).reindex(columns=COLUMNS)
    stocks = stocks.astype({"first_year": "Int64", "last_year": "Int64"})
    if not draws:
        reasons = (f"- {row['stock']}: {row['reason']}" for row in rows[:20])
        how_read = (note.text for note in table.notes if note.code in ("columns", "run-years"))
        raise InputError("\n".join(["No stock can be fitted.", *reasons, *how_read]))
    broods["residual"] = residuals
    comparison = pd.DataFrame(compared, columns=COMPARED)
    notes = notes_on(stocks, broods, comparison, curve, autocorrelation, held)
    return BroodFit(
        stocks=stocks,
        comparison=comparison,
        broods=broods,
        covariates=pd.DataFrame(effects, columns=EFFECTS),
        curve=curve,
        autocorrelation=autocorrelation,
        level=level,
        notes=(*table.notes, *notes),
        _ages=table.ages,
        draws=draws,
    )


def figures_from(curve: str, parameters: Parameters) -> dict[str, Array]:
    """Each of `FIGURES`. A Beverton-Holt curve has no peak, and so no Smax."""
    ln_alpha, beta = parameters.ln_alpha, parameters.beta
    figures = {"ln_alpha": ln_alpha, "beta": beta, "sigma": parameters.sigma, "phi": parameters.phi}
    if curve == curves.RICKER:
        figures["smax"] = np.where(beta > 0, 1 / np.where(beta > 0, beta, 1), np.inf)
    mean = curves.corrected_ln_alpha(ln_alpha, parameters.sigma, parameters.phi)
    corrected = {"ln_alpha": mean} | curves.reference_points(curve, mean, beta)
    figures |= curves.reference_points(curve, ln_alpha, beta)
    return figures | {f"{name}_corrected": value for name, value in corrected.items()}


def interval(draws: Array, level: float) -> Sequence[float]:
    """The central interval. Its limits are draws themselves, as some draws may be infinite."""
    outside = int(len(draws) * (1 - level) / 2 + 1e-9)
    return np.sort(draws)[[outside, -1 - outside]].tolist()


def _every_estimate(series: Series) -> dict[tuple[str, bool], Estimate]:
    estimates = {}
    for kind in product(curves.CURVES, (False, True)):
        try:
            estimates[kind] = CurveModel(series, *kind).estimate()
        except InputError:  # too few broods for this one
            continue
    return estimates


def _compared(stock: str, estimates: Mapping[tuple[str, bool], Estimate]) -> list[dict[str, Any]]:
    aicc = np.array([estimate.aicc for estimate in estimates.values()])
    deltas = aicc - np.fmin.reduce(aicc)
    weights = np.exp(-deltas / 2) / (np.nansum(np.exp(-deltas / 2)) or 1)
    rows = []
    for place, ((curve, autocorrelation), estimate) in enumerate(estimates.items()):
        best = estimate.best
        row = {"stock": stock, "curve": curve, "autocorrelation": autocorrelation}
        row |= {"aicc": aicc[place], "delta_aicc": deltas[place], "weight": weights[place]}
        row["phi"] = float(best.phi) if autocorrelation else np.nan
        if not (estimate.flaw or unusable(float(best.ln_alpha))):
            points = curves.reference_points(curve, best.ln_alpha, best.beta)
            row |= {name: float(points[name]) for name in ("smsy", "umsy")}
        rows.append(row)
    return rows
