"""Fitted stocks projected under a policy and a set of scenarios, summed up as tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd

from fishsim.errors import InputError, Note, Problem, suggest
from fishsim.recruitment.display import Shown
from fishsim.recruitment.fitting import RickerFit
from fishsim.recruitment.inputs import find_name
from fishsim.recruitment.projection import POLICIES, Paths, project_paths, risk_below
from fishsim.recruitment.ranges import Array, checked, checked_count

# A number, or the name of a reference point, for every stock or for each by name.
Level = float | str | Mapping[str, float | str]

POINTS = ("mean", "most-recruits", "msy")
DEFAULT_REPLICATES = 1000
THRESHOLD_SHARE = 0.1  # of b/a
BAND = (0.05, 0.5, 0.95)


@dataclass(frozen=True)
class Outlook:
    """Lasting changes. Those in catch and in M are fractions: 0.15 is 15% more.

    `environment` is harm, subtracted from the exponent of the Ricker curve.
    """

    name: str = "current"
    catch_change: float = 0.0
    mortality_change: float = 0.0
    environment: float = 0.0

    @property
    def description(self) -> str:
        """The changes in words: 'catch +15%, environmental harm 0.5'."""
        changes = (
            (self.catch_change, f"catch {100 * self.catch_change:+g}%"),
            (self.mortality_change, f"natural mortality {100 * self.mortality_change:+g}%"),
            (self.environment, f"environmental harm {self.environment:g}"),
        )
        return ", ".join(words for size, words in changes if size) or "current conditions"


PAPER_SCENARIOS = (
    Outlook("current"),
    Outlook("more-catch", catch_change=0.15),
    Outlook("more-mortality", mortality_change=0.25),
    Outlook("environment-0.1", environment=0.1),
    Outlook("environment-0.5", environment=0.5),
    Outlook("environment-1", environment=1.0),
)


@dataclass(frozen=True, repr=False, eq=False)
class Projection(Shown):
    """Fish are medians of the replicates, except for `mean_catch`. Risks are fractions."""

    summary: pd.DataFrame  # one row a scenario and stock
    years: pd.DataFrame  # one row a scenario, stock and year, with the 5% and 95% escapements
    policy: str
    scenarios: tuple[Outlook, ...]
    replicates: int  # 0 where nothing is random
    seed: int
    notes: tuple[Note, ...]

    def _overview(self) -> dict[str, pd.DataFrame]:
        shown = ["target", "mean_catch", "final_escapement", "risk_below_threshold"]
        table = self.summary[["scenario", "stock", *shown]]
        return {f"Projections under a fixed {self.policy}": table}


def project_ricker(
    fit: RickerFit,
    *,
    policy: str = "catch",
    target: Level | None = None,
    scenarios: Outlook | Sequence[Outlook] = PAPER_SCENARIOS[:1],
    years: int = 50,
    start: Level = "most-recruits",
    threshold: Level | None = None,
    target_bias: float = 0.0,
    target_error: float = 0.0,
    replicates: int | None = None,
    sigma: float | None = None,
    seed: int = 0,
) -> Projection:
    """Project every stock in use, holding its "catch", "rate" or "escapement" at `target`.

    `target`, `start` and `threshold` take a number, "mean", "most-recruits" (b/a) or "msy", or a
    mapping from stocks to those. `start` also takes "last", the latest escapements counted. The
    target is by default the mean catch, the mean rate or b/a, and the threshold a tenth of b/a.

    With `replicates`, recruitment varies by each stock's residual spread, or by `sigma`. Every
    scenario meets the same random numbers. See `project_paths` for the target's bias and error.
    """
    if not isinstance(fit, RickerFit):
        raise InputError(Problem(f"{fit!r:.80} is not a fit.", "Pass what fit_ricker returns."))
    scenarios = [scenarios] if isinstance(scenarios, Outlook) else list(scenarios)
    if not all(isinstance(scenario, Outlook) for scenario in scenarios):
        raise InputError(Problem("A scenario must be an Outlook.", "See PAPER_SCENARIOS."))
    stocks = fit.used
    if stocks.empty:
        reasons = [f"- {row.stock}: {row.reason}" for row in fit.stocks.itertuples()]
        raise InputError("\n".join(["No stock has a curve that can be projected.", *reasons]))
    if policy not in POLICIES:
        raise InputError(Problem(f"'{policy}' is not a policy.", suggest(policy, POLICIES)))
    if len({scenario.name for scenario in scenarios}) != len(scenarios) or not scenarios:
        raise InputError("Give at least one scenario, and each a name of its own.")
    if replicates is None:
        replicates = DEFAULT_REPLICATES if target_error or sigma else 0
    if checked_count("The number of replicates", replicates, 0) == 0 and (target_error or sigma):
        raise InputError("Random error needs at least 1 replicate, not 0.")

    peak = stocks["most_recruits_escapement"].to_numpy()
    usual = "most-recruits" if policy == "escapement" else "mean"
    targets = _levels(stocks, target, policy, _point(stocks, usual, policy))
    thresholds = _levels(stocks, threshold, "escapement", THRESHOLD_SHARE * peak)
    starts = _levels(stocks, start, "escapement", peak, last=_last(fit))
    spread = (stocks["sigma"].to_numpy() if sigma is None else sigma) if replicates else 0.0

    summaries, yearly = [], []
    for scenario in scenarios:
        more = checked("The change in mortality", scenario.mortality_change, at_least=-1)
        paths = project_paths(
            stocks["a_used"],
            stocks["b_used"],
            stocks["natural_mortality"] * (1 + more),
            policy=policy,
            target=targets,
            start=starts,
            years=years,
            lag=fit.lag,
            life_span=fit.life_span,
            catch_change=scenario.catch_change,
            environment=scenario.environment,
            target_bias=target_bias,
            target_error=target_error,
            sigma=spread,
            replicates=max(replicates, 1),
            seed=seed,
        )
        outcome, by_year = _sum_up(paths, thresholds)
        names = {"scenario": scenario.name, "stock": stocks["stock"].to_numpy()}
        given = {"target": targets, "start": np.atleast_2d(starts)[-1], "threshold": thresholds}
        summaries.append(pd.DataFrame(names | given | outcome))
        names["stock"] = stocks["stock"].to_numpy().repeat(years)
        names["year"] = np.tile(np.arange(1, years + 1), len(stocks))
        yearly.append(pd.DataFrame(names | {key: by_year[key].T.ravel() for key in by_year}))

    lines = []
    if target is None:
        words = {"catch": "mean catch", "rate": "mean exploitation rate", "escapement": "b/a"}
        lines.append(f"The target is each stock's {words[policy]}.")
    if target_bias:
        lines.append(f"The target is missed by {100 * target_bias:+g}% every year.")
    if target_error:
        lines.append(f"The target is missed at random, by about {100 * target_error:g}%.")
    if start == "most-recruits":
        lines.append("Each stock starts at b/a spawners.")
    if threshold is None:
        lines.append("The threshold is a tenth of b/a. Collapse means less than one spawner.")
    if replicates:
        how = "each stock's residual spread" if sigma is None else f"{sigma:g} in logs"
        lines.append(f"Smolts vary by {how}, independently; a, b and M are taken as known.")
    return Projection(
        summary=pd.concat(summaries, ignore_index=True).astype({"collapse_year": "Int64"}),
        years=pd.concat(yearly, ignore_index=True),
        policy=policy,
        scenarios=tuple(scenarios),
        replicates=replicates,
        seed=seed,
        notes=(*(Note("assumed", line) for line in lines), *fit.notes),
    )


def _point(stocks: pd.DataFrame, name: str, quantity: str) -> Array:
    column = f"{find_name(name.replace('_', '-'), POINTS, 'reference point')}_{quantity}"
    column = column.replace("-", "_").replace("mean_rate", "mean_exploitation_rate")
    return np.array(stocks[column], dtype=float)


def _levels(
    stocks: pd.DataFrame,
    level: Level | None,
    quantity: str,
    default: Array,
    last: Array | None = None,
) -> Array:
    """A level for each stock, (stocks,). Stocks that a mapping leaves out keep the default."""

    def resolve(value: float | str) -> Array:
        if value == "last" and last is not None:
            return last
        if isinstance(value, str):
            return _point(stocks, value, quantity)
        if not isinstance(value, Real):
            remedy = "Give one for all stocks, or a dict from stocks to levels."
            raise InputError(Problem(f"{value!r:.80} is not a level.", remedy))
        if quantity != "rate" and 0 < value < 1:
            message = f"The {quantity} must be a number of fish, not the fraction {value:g}."
            raise InputError(
                Problem(message, "Only the target of the policy 'rate' is a fraction.")
            )
        return np.full(len(stocks), value, dtype=float)

    if not isinstance(level, Mapping | pd.Series):
        return default if level is None else resolve(level)
    levels = default
    for name, value in level.items():
        chosen = stocks["stock"] == find_name(name, stocks["stock"], "stock in use")
        levels = np.where(chosen, resolve(value), levels)
    return levels


def _last(fit: RickerFit) -> Array:
    """The latest escapements, (lag, stocks). A gap takes the count before it."""
    columns = []
    for stock in fit.used["stock"]:
        counted = fit.counts[fit.counts["stock"] == stock].set_index("year")["escapement"].dropna()
        wanted = range(counted.index[-1] - fit.lag + 1, counted.index[-1] + 1)
        columns.append(counted.reindex(wanted, method="ffill").bfill().to_numpy())
    return np.column_stack(columns)


def _sum_up(paths: Paths, thresholds: Array) -> tuple[dict[str, Array], dict[str, Array]]:
    """The outcome, each (stocks,), and the course of it, each (years, stocks)."""
    low, middle, high = np.quantile(paths.escapement, BAND, axis=-1)
    risk = risk_below(paths.escapement, thresholds)
    collapse = risk_below(paths.escapement, 1.0)
    likely = collapse >= 0.5
    by_year = {
        "smolts": np.median(paths.smolts, axis=-1),
        "catch": np.median(paths.catch, axis=-1),
        "escapement": middle,
        "escapement_low": low,
        "escapement_high": high,
        "risk_below_threshold": risk,
    }
    outcome = {
        "mean_catch": paths.catch.mean(axis=(0, 2)),
        "final_escapement": middle[-1],
        "risk_below_threshold": risk[-1],
        "risk_below_threshold_in_last_year": risk_below(paths.escapement[-1:], thresholds)[0],
        "risk_of_collapse": collapse[-1],
        "collapse_year": np.where(likely[-1], likely.argmax(axis=0) + 1, np.nan),
    }
    return outcome, by_year
