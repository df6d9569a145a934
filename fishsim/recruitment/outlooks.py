"""Fitted stocks projected under a policy and a set of scenarios, summed up as tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fishsim.control_rules import Step
from fishsim.errors import InputError
from fishsim.formats import suggest
from fishsim.notes import Note, Problem
from fishsim.recruitment.adults.fit import BroodFit
from fishsim.recruitment.projection import POLICIES, Paths, Policy, risk_below, simulate
from fishsim.recruitment.projection_inputs import Level, Stocks, adult_stocks, smolt_stocks
from fishsim.recruitment.ranges import Array, checked, checked_count, checked_fish
from fishsim.recruitment.smolt_fit import RickerFit
from fishsim.shown import Shown

DEFAULT_REPLICATES = 1000
BAND = (0.05, 0.5, 0.95)


@dataclass(frozen=True)
class Outlook:
    """Lasting changes to project under, and a `name` for them in the results.

    `catch_change` and `mortality_change` (of M) are fractions: 0.15 is 15% more. `environment` is
    harm, subtracted from the exponent of the Ricker curve: 0.1 leaves about 10% fewer recruits.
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


def policy_words(policy: str) -> str:
    return "stepped rate" if policy == "steps" else f"fixed {policy}"


def project_ricker(
    fit: RickerFit | BroodFit,
    *,
    policy: str | None = None,
    target: Level | None = None,
    steps: Mapping[float | str, float] | Sequence[Mapping[str, Any]] | None = None,
    scenarios: Outlook | Sequence[Outlook] = PAPER_SCENARIOS[:1],
    years: int = 50,
    start: Level | None = None,
    threshold: Level | None = None,
    target_bias: float = 0.0,
    target_error: float = 0.0,
    replicates: int | None = None,
    sigma: float | None = None,
    seed: int = 0,
    parameter_uncertainty: bool = False,
    ages: int | Mapping[int, float] | None = None,
) -> Projection:
    """Project each stock in use of a `fit` from `fit_ricker` for `years`. Returns a Projection.

    - `policy`: hold the "catch" (fish), the "rate" (a fraction) or the "escapement" (fish) at
      `target`. By default the catch, or the rate for a `BroodFit` with no target.
    - `steps`: in place of a policy, sizes of run in fish and the harvest rate from each size up, as
      in {5000: 0.2, 9000: 0.5}. A run below the lowest step is not fished. Or a list of steps as
      in a rule file, each with `above`, `rate` or `escapement` or both, and perhaps `sloped`.
    - `scenarios`: one or more Outlooks. By default, current conditions.
    - `start`: the spawners before year 1. `threshold`: the risk reported is of fewer spawners.
    - `target_bias`, `target_error`: fractions by which the target is missed: see `project_paths`.
    - `replicates`: the number of random runs. By default none, or 1,000 if a random error is given.
    - `sigma`: the standard deviation of log recruits in those runs. By default, as fitted.
    - `seed`: that of the random numbers, which are the same in every scenario.
    - `parameter_uncertainty`: give each replicate one of the curves that a `BroodFit` allows.
    - `ages`: the age in years at which a `BroodFit`'s recruits return, or the share at each age.

    `target`, `start` and `threshold` take a number, "mean", "most-recruits" or "msy", or a mapping
    from stocks to those. `start` also takes "last", the latest escapements counted. A `BroodFit`
    adds "msy-corrected" and "sgen". The notes say what was taken for any that is not given.
    """
    if not isinstance(fit, RickerFit | BroodFit):
        raise InputError(Problem(f"{fit!r:.80} is not a fit.", "Pass what fit_ricker returns."))
    scenarios = _checked_scenarios(scenarios)
    if fit.used.empty:
        reasons = [f"- {row.stock}: {row.reason}" for row in fit.stocks.itertuples()]
        raise InputError("\n".join(["No stock has a curve that can be projected.", *reasons]))
    policy = _policy(policy, target, steps, isinstance(fit, BroodFit))
    is_random = bool(target_error or sigma or parameter_uncertainty)
    if replicates is None:
        replicates = DEFAULT_REPLICATES if is_random else 0
    if checked_count("The number of replicates", replicates, 0) == 0 and is_random:
        raise InputError("Random error needs at least 1 replicate, not 0.")
    if sigma is not None:
        checked("Sigma", sigma, at_least=0, at_most=10)

    if isinstance(fit, BroodFit):
        stocks = adult_stocks(fit, replicates, sigma, parameter_uncertainty, ages)
    elif parameter_uncertainty or ages is not None:
        message = "Uncertain parameters and ages of return need a fit to adult recruits."
        raise InputError(Problem(message, "Give a brood table, or leave those options out."))
    else:
        stocks = smolt_stocks(fit, replicates, sigma)
    if steps:
        harvest, targets = _stepped(_as_steps(steps), stocks), np.full(len(stocks.names), np.nan)
    else:
        targets = stocks.levels(target, policy, "target")
        harvest = Policy(policy, targets)
    thresholds = stocks.levels(threshold, "escapement", "threshold")
    history = stocks.history(start)

    summaries, yearly = [], []
    for scenario in scenarios:
        paths = simulate(
            stocks.dynamics(scenario.mortality_change),
            history,
            replace(
                harvest, catch_change=scenario.catch_change, bias=target_bias, error=target_error
            ),
            years=years,
            environment=scenario.environment,
            replicates=max(replicates, 1),
            seed=seed,
        )
        outcome, by_year = _sum_up(paths, thresholds)
        for key in ("risk_of_collapse", "collapse_year"):
            outcome[key] = np.where(np.isin(stocks.names, stocks.scaled), np.nan, outcome[key])
        names = {"scenario": scenario.name, "stock": stocks.names}
        given = {"target": targets, "start": history.spawners[-1], "threshold": thresholds}
        summaries.append(pd.DataFrame(names | given | outcome))
        names["stock"] = stocks.names.repeat(years)
        names["year"] = np.tile(np.arange(1, years + 1), len(stocks.names))
        yearly.append(pd.DataFrame(names | {key: by_year[key].T.ravel() for key in by_year}))

    lines = [*stocks.said, "Collapse means less than one spawner."]
    if target_bias:
        lines.append(f"The target is missed by {100 * target_bias:+g}% every year.")
    if target_error:
        lines.append(f"The target is missed at random, by about {100 * target_error:g}%.")
    renamed = {"smolts": "run"} if isinstance(fit, BroodFit) else {}
    return Projection(
        summary=pd.concat(summaries, ignore_index=True).astype({"collapse_year": "Int64"}),
        years=pd.concat(yearly, ignore_index=True).rename(columns=renamed),
        policy=policy,
        scenarios=tuple(scenarios),
        replicates=replicates,
        seed=seed,
        notes=(
            *(Note("assumed", line) if isinstance(line, str) else line for line in lines),
            *fit.notes,
        ),
    )


def _checked_scenarios(given: Outlook | Sequence[Outlook]) -> list[Outlook]:
    scenarios = [given] if isinstance(given, Outlook) else list(given)
    if not all(isinstance(scenario, Outlook) for scenario in scenarios):
        raise InputError(Problem("A scenario must be an Outlook.", "See PAPER_SCENARIOS."))
    if len({scenario.name for scenario in scenarios}) != len(scenarios) or not scenarios:
        raise InputError("Give at least one scenario, and each a name of its own.")
    return scenarios


def _policy(policy: str | None, target: object, steps: object, of_adults: bool) -> str:
    if steps and (target is not None or policy not in (None, "rate")):
        raise InputError("Steps set the harvest rate. Give no target, and no other policy.")
    if policy is not None and policy not in POLICIES:
        raise InputError(Problem(f"'{policy}' is not a policy.", suggest(policy, POLICIES)))
    return "steps" if steps else policy or ("rate" if of_adults and target is None else "catch")


def _as_steps(given: Mapping[Any, float] | Sequence[Mapping[str, Any]]) -> list[Step]:
    if isinstance(given, Mapping):
        return [Step(run, rate) for run, rate in given.items()]
    for step in given:
        keys = set(step) if isinstance(step, Mapping) else set()
        if not (keys & {"rate", "escapement"} and "above" in keys and keys <= set(Step._fields)):
            remedy = "Give `above`, with `rate` or `escapement` or both, and perhaps `sloped`."
            raise InputError(Problem(f"{step!r:.80} is not a step.", remedy))
    return [Step(**step) for step in given]


def _stepped(given: Sequence[Step], stocks: Stocks) -> Policy:
    """A step at a run of 0 gives the least rate that a step by escapement allows."""
    steps, told = [], []
    for step in given:
        run = checked_fish("A step's run", stocks.levels(step.above, "run"))[:, None]
        checked("A step's rate", 0 if step.rate is None else step.rate, at_least=0, at_most=1)
        if (left := step.escapement) is not None:
            left = checked_fish("A step's escapement", stocks.levels(left, "escapement"))[:, None]
        steps.append(step._replace(above=run, escapement=left))
        size = step.above if isinstance(step.above, str) else f"{step.above:,.10g}"
        told.append(f"{step}{' from' * (not step.sloped)} a run of {size}")
    if (np.diff([step.above for step in steps], axis=0) <= 0).any():
        raise InputError("Give the steps in rising order of run, each run once.")
    first = given[0]
    below = "The line starts from no fishing." if first.sloped else "Smaller runs are not fished."
    stocks.said.append(f"The rate is {', '.join(told)}." + f" {below}" * (first.above != 0))
    lowest = first.rate if first.above == 0 and first.escapement is None else 0.0
    return Policy("steps", np.full(len(stocks.names), lowest), tuple(steps))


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
