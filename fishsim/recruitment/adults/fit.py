"""From a brood table to each stock's curve, its reference points and their intervals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from fishsim.errors import InputError, Note, Problem, suggest
from fishsim.recruitment.adults import cautions, curves
from fishsim.recruitment.adults.estimation import Estimate, Model, Parameters, Series
from fishsim.recruitment.adults.table import BroodTable
from fishsim.recruitment.display import Shown
from fishsim.recruitment.ranges import MOST_PRODUCTIVITY, Array, checked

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
    _draws: Mapping[str, Parameters]  # the curves that each stock's broods allow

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
            draws = self._draws[row.stock]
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

    def _overview(self) -> dict[str, pd.DataFrame]:
        shown = ["stock", "broods", "ln_alpha", "sigma", "seq", "smsy", "smsy_low", "smsy_high"]
        shown += ["smsy_corrected", "umsy", "umsy_corrected", "sgen"]
        caption = f"{cautions.model_name(self.curve, self.autocorrelation)}, adults to adults"
        return {f"{caption}, with {100 * self.level:g}% intervals": self.stocks[shown]}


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
            model = Model(series, curve, autocorrelation)
        except InputError as error:
            rows.append(row | {"reason": str(error)})
            continue
        estimates = _every_estimate(series)
        compared += _compared(stock, estimates)
        estimate = estimates[curve, autocorrelation]
        best, drawn = estimate.best, model.draws()
        figures, spread = figures_from(curve, best), figures_from(curve, drawn)
        reason = estimate.flaw or cautions.unusable(float(best.ln_alpha))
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
        raise InputError("\n".join(["No stock can be fitted.", *reasons, str(table.notes[0])]))
    broods["residual"] = residuals
    comparison = pd.DataFrame(compared, columns=COMPARED)
    notes = cautions.notes_on(stocks, broods, comparison, curve, autocorrelation, held)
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
        _draws=draws,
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
            estimates[kind] = Model(series, *kind).estimate()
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
        if not (estimate.flaw or cautions.unusable(float(best.ln_alpha))):
            points = curves.reference_points(curve, best.ln_alpha, best.beta)
            row |= {name: float(points[name]) for name in ("smsy", "umsy")}
        rows.append(row)
    return rows
