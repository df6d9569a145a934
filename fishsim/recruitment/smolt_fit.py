"""From the 2005 paper's table of smolts to each stock's curve, mortality and reference points."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishsim.errors import InputError
from fishsim.formats import listing
from fishsim.notes import Note, about
from fishsim.recruitment.inputs import Source, find_name, read_counts
from fishsim.recruitment.ranges import (
    MOST_PRODUCTIVITY,
    Array,
    checked,
    checked_count,
    checked_fish,
    checked_size,
)
from fishsim.recruitment.ricker import (
    ReferencePoints,
    allowable_catch,
    natural_mortality,
    reference_points,
    regional_rate,
)
from fishsim.shown import Shown

FLAT = 1e-9  # a fall in ln(R/S) across the data that is only rounding


@dataclass(frozen=True)
class Regression:
    """ln(R/S) = a + slope S + c Z, where the slope is -a/b. Fields in `_se` are standard errors.

    With no density dependence, a slope of 0 or more, there is no b: it is NaN.
    """

    a: float
    a_se: float
    b: float
    b_se: float  # by the delta method
    slope: float
    slope_se: float
    sigma: float  # the residuals' standard deviation, in natural logs
    sigma_smolts: float  # the same in fish, as the paper gives it
    r_squared: float
    density_dependent: bool
    effects: Array  # (covariates,)
    effects_se: Array  # (covariates,)


def ricker_regression(
    spawners: ArrayLike, recruits: ArrayLike, *, covariates: ArrayLike | None = None
) -> Regression:
    """Fit R = S exp(a - (a/b) S + c Z) by least squares on ln(R/S). Returns a Regression.

    `spawners` (S) and `recruits` (R) are fish, (broods,). `covariates` (Z) is (broods, covariates).
    """
    spawners = checked_size("Spawners", spawners).ravel()
    recruits = checked_size("Recruits", recruits).ravel()
    broods = len(spawners)
    others = np.empty((broods, 0)) if covariates is None else checked("A covariate", covariates)
    if np.shape(others)[:1] != (broods,) or len(recruits) != broods:
        raise InputError("Give spawners, recruits and covariates for the same broods.")
    design = np.column_stack([np.ones(broods), spawners, others])
    terms = design.shape[1]
    if broods <= terms:
        raise InputError(f"The fit needs {terms + 1} years with recruits, and has {broods}.")
    scale = np.abs(design).max(axis=0)  # spawners run to millions beside a column of ones
    design = design / np.where(scale > 0, scale, 1)
    if np.linalg.matrix_rank(design) < terms:
        raise InputError("Escapement and any covariates must vary, and not in step.")

    ratio = np.log(recruits / spawners)
    solver = np.linalg.pinv(design)
    fitted = design @ solver @ ratio
    variance = ((ratio - fitted) ** 2).sum() / (broods - terms)
    estimate = solver @ ratio / scale
    covariance = variance * (solver @ solver.T) / np.outer(scale, scale)
    errors = np.sqrt(np.diag(covariance))

    a, slope = estimate[:2]
    dependent = bool(slope * np.ptp(spawners) < -FLAT)
    b = b_se = np.nan
    if dependent:
        gradient = np.array([-1 / slope, a / slope**2])
        b, b_se = -a / slope, np.sqrt(max(gradient @ covariance[:2, :2] @ gradient, 0))
    missed = recruits - spawners * np.exp(fitted)
    return Regression(
        a=float(a),
        a_se=float(errors[0]),
        b=float(b),
        b_se=float(b_se),
        slope=float(slope),
        slope_se=float(errors[1]),
        sigma=float(np.sqrt(variance)),
        sigma_smolts=float(np.sqrt((missed**2).sum() / (broods - terms))),
        r_squared=float(fitted.var() / ratio.var()) if ratio.std() > FLAT else np.nan,
        density_dependent=dependent,
        effects=estimate[2:],
        effects_se=errors[2:],
    )


ESTIMATES = [field.name for field in fields(Regression) if "effects" not in field.name]
MEANS = ["natural_mortality", "mean_catch", "mean_escapement", "mean_run", "mean_exploitation_rate"]
POINTS = [field.name for field in fields(ReferencePoints)]
COLUMNS = ["stock", "used", "reason", "broods", *ESTIMATES, *MEANS, "a_used", "b_used", *POINTS]


@dataclass(frozen=True, repr=False, eq=False)
class RickerFit(Shown):
    """The fitted stocks. Rates are fractions, and anything that cannot be known is NaN.

    `a_used` and `b_used` are the curve with each covariate at the value it is held at. They give
    the reference points and projections, and with no covariates they are `a` and `b`.
    """

    stocks: pd.DataFrame  # one row a stock: `COLUMNS`
    covariates: pd.DataFrame  # stock, covariate, effect, effect_se, held_at
    region: dict[str, float]  # the run, its weighted rates and the allowable catches
    counts: pd.DataFrame  # the table as read, with each year's `recruits` and whether `fitted`
    lag: int
    life_span: float
    notes: tuple[Note, ...]

    @property
    def used(self) -> pd.DataFrame:
        """The rows of `stocks` that have a curve fit for use."""
        return self.stocks[self.stocks["used"]].reset_index(drop=True)


def fit_smolts(
    counts: Source,
    held: Mapping[str, float | None],
    lag: int,
    life_span: float,
    all_years: bool,
    run_size: float | None,
) -> RickerFit:
    """Fit every stock in a table with columns stock, year, smolts, catch and escapement."""
    lag = checked_count("The lag", lag, 1)
    checked("The lag", lag, at_most=100)
    checked("The life span", life_span, above=0)
    table, notes = read_counts(counts, list(held))
    held = {find_name(name, table.columns, "covariate"): value for name, value in held.items()}

    smolts = table.set_index(["stock", "year"])["smolts"]
    later = pd.MultiIndex.from_arrays([table["stock"], table["year"] + lag])
    table["recruits"] = smolts.reindex(later).to_numpy()
    table["fitted"] = (table[["escapement", "recruits"]] > 0).all(axis=1)
    table["fitted"] &= table[list(held)].notna().all(axis=1)

    rows, effects = [], []
    for stock, years in table.groupby("stock", sort=False):
        row = {"stock": stock, "broods": int(years["fitted"].sum())}
        row |= _means(years, life_span, all_years)
        curve, its_effects = _curve(years[years["fitted"]], held)
        effects += [{"stock": stock, **effect} for effect in its_effects]
        rows.append(_judged(row | curve, life_span))
        notes += _notes(rows[-1], years, lag)
    stocks = pd.DataFrame(rows).reindex(columns=COLUMNS)
    if stocks["a"].isna().all():
        reasons = "\n".join(f"- {row['stock']}: {row['reason']}" for row in rows)
        raise InputError(f"No stock can be fitted with a lag of {lag}.\n{reasons}")
    stocks["density_dependent"] = stocks["density_dependent"].eq(True)
    return RickerFit(
        stocks=stocks,
        covariates=pd.DataFrame(
            effects, columns=["stock", "covariate", "effect", "effect_se", "held_at"]
        ),
        region=_region(stocks[stocks["used"]], run_size),
        counts=table,
        lag=lag,
        life_span=life_span,
        notes=(*_assumptions(lag, life_span, all_years, held), *notes),
    )


def _means(years: pd.DataFrame, life_span: float, all_years: bool) -> dict[str, float]:
    if not all_years and years["fitted"].any():
        years = years[years["fitted"]]
    run = years["catch"] + years["escapement"]
    known = (run > 0) & (years["smolts"] > 0)
    mortality = natural_mortality(years["smolts"][known], run[known], life_span=life_span)
    return {
        "natural_mortality": mortality.mean() if known.any() else np.nan,
        "mean_catch": years["catch"].mean(),
        "mean_escapement": years["escapement"].mean(),
        "mean_run": run.mean(),
        "mean_exploitation_rate": (years["catch"] / run).mean(),
    }


def _curve(
    broods: pd.DataFrame, held: Mapping[str, float | None]
) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """One stock's regression, or the reason why there is none, and its covariates' effects."""
    values = [
        broods[name].mean() if value is None else float(checked(name, value))
        for name, value in held.items()
    ]
    try:
        line = ricker_regression(
            broods["escapement"], broods["recruits"], covariates=broods[list(held)]
        )
    except InputError as error:
        return {"reason": str(error)}, []
    effects = [
        {"covariate": name, "effect": effect, "effect_se": error, "held_at": value}
        for name, effect, error, value in zip(
            held, line.effects, line.effects_se, values, strict=True
        )
    ]
    estimates = {name: getattr(line, name) for name in ESTIMATES}
    return estimates | {"level": line.a + line.effects @ values}, effects


def _judged(row: dict[str, Any], life_span: float) -> dict[str, Any]:
    """The row with its reference points, or with the reason why it is not used."""
    mortality = row["natural_mortality"]
    if "reason" in row:
        reason = row["reason"]
    elif not row["density_dependent"]:
        reason = "It shows no density dependence: smolts per spawner do not fall as spawners rise."
    elif np.isnan(mortality):
        reason = "No year in the fit has smolts, catch and escapement, so mortality is unknown."
    elif not 0 < row["level"] <= MOST_PRODUCTIVITY + min(life_span * mortality, 0):
        reason = f"Its a, {row['level']:.3g}, is not between 0 and 20. Check the counts' units."
    else:
        a, b = row["level"], -row["level"] / row["slope"]
        points = asdict(reference_points(a, b, mortality, life_span=life_span))
        row = row | {name: float(value) for name, value in points.items()}
        return row | {"used": True, "reason": "", "a_used": a, "b_used": b}
    return row | {"used": False, "reason": reason}


def _region(stocks: pd.DataFrame, run_size: float | None) -> dict[str, float]:
    run = stocks["mean_run"].sum() if run_size is None else checked_fish("The run size", run_size)
    region = {"run_size": float(run)}
    for point in ("most_recruits", "msy"):
        rate = catch = np.nan
        if len(stocks):
            rate = float(regional_rate(stocks[f"{point}_rate"], stocks["mean_run"]))
            catch = float(allowable_catch(run, rate))
        region |= {f"{point}_rate": rate, f"{point}_allowable_catch": catch}
    return region


def _assumptions(
    lag: int, life_span: float, all_years: bool, held: Mapping[str, float | None]
) -> list[Note]:
    years = "every year" if all_years else "the years that have recruits"
    lines = [
        f"Spawners are paired with the smolts listed {lag} year{'s' * (lag > 1)} later.",
        f"M is for each of {life_span:g} years. It and the means come from {years}.",
        "The curves are of median smolts: a has no correction for lognormal bias.",
    ]
    for name, value in held.items():
        level = "each stock's mean" if value is None else f"{value:g}"
        lines.append(f"Reference points and projections hold {name} at {level}.")
    return [Note("assumed", line) for line in lines]


def _notes(row: Mapping[str, Any], years: pd.DataFrame, lag: int) -> list[Note]:
    lines = []
    unpaired = years["year"][~years["fitted"] & (years["year"] + lag <= years["year"].max())]
    if len(unpaired):
        lines.append(f"Left out for a gap, a blank or a zero: the spawners of {listing(unpaired)}.")
    if not row["used"]:
        lines.append(f"Not used. {row['reason']}")
    else:
        if row["slope"] > -2 * row["slope_se"]:
            lines.append("The slope is within two standard errors of 0, so b is poorly known.")
        if row["natural_mortality"] < -1e-9:
            lines.append("Its runs are larger than its smolt counts, so M is negative.")
        if row["msy_rate"] == 0:
            lines.append("It cannot replace itself, even unfished.")
        elif row["most_recruits_rate"] == 0:
            lines.append("Even unfished it settles below b/a, so the rate there is given as 0.")
    return [Note("fit", f"{row['stock']}: {line}", about=about([row["stock"]])) for line in lines]
