"""Run scenarios many times over, on the same random numbers, for intervals and chances."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fishsim.analysis.batches.batch import Answers, Batch, check_size
from fishsim.analysis.batches.jobs import Progress
from fishsim.analysis.batches.measures import AMOUNTS, OF_STOCKS, Measures, Ruler, year_column
from fishsim.analysis.plans import plan as plan_objectives
from fishsim.analysis.plans.plan import Source, check_calibration, read_plan, whole_number
from fishsim.analysis.replicates import settings
from fishsim.analysis.replicates.history import HistorySource
from fishsim.analysis.replicates.quotas import management_notes, quota_names, quota_table
from fishsim.analysis.replicates.replicate import (
    CATCH_CV,
    ESCAPEMENT_CV,
    Drawn,
    Replicate,
    Resampling,
)
from fishsim.analysis.replicates.settings import read_cv, read_variation
from fishsim.analysis.result import AnalysisResult
from fishsim.calibrated import Calibration, calibrate
from fishsim.errors import FishsimError, InputError
from fishsim.files import PathLike
from fishsim.model.arrays import Flags, Floats, Ints, by_run, ratio
from fishsim.notes import Note, Problem, by_option, warning, warnings_first
from fishsim.regulations import Scenario, values
from fishsim.regulations.scenario import Rules
from fishsim.results import Result
from fishsim.results.objectives import Objective, Odds, held_to
from fishsim.results.rivers import OF_POPULATIONS
from fishsim.results.stated import goal_for
from fishsim.results.tables import SLACK
from fishsim.study import Study

ENDS = ("low", "median", "high")
GOAL_COLUMNS = (
    *("scenario", "year", "requirement", "limit", "chance", "standard_error", "estimate", *ENDS),
    *("name", "objective", "failed", "reference", *(f"difference_{end}" for end in ENDS)),
    *("without_rivers", "in_force"),
)
ALL = "All objectives"  # a row of the chances, whose `objective` is 0
DEFAULTS: dict[str, Any] = {
    "replicates": 1000,
    "seed": 1,
    "interval": 0.9,
    "resample": False,
    "catch_cv": CATCH_CV,
    "escapement_cv": ESCAPEMENT_CV,
}
_KEYS = {
    "description": str,
    "replicates": whole_number(2, 1_000_000),
    "seed": whole_number(0, 10**15),
    "interval": lambda value: values.fraction(values.positive(value)),
    "resample": values.flag,
    "catch_cv": read_cv,
    "escapement_cv": read_cv,
    **settings.KEYS,
    **plan_objectives.KEYS,
}


@dataclass(frozen=True, eq=False, repr=False)
class Uncertainty(AnalysisResult):
    """Made by `uncertainty`. `result` is the ordinary run, with nothing random in it."""

    _SAVED: ClassVar = {
        "goals": "chances",
        "intervals": "intervals",
        "quotas": "quotas",
        "replicates": "replicates",
        "variation": "variation",
    }

    result: Result
    seed: int
    interval: float  # the share of the replicates between `low` and `high`
    variation: pd.DataFrame  # each source's cv, correlation and bias, and their basis
    complete: bool
    notes: tuple[Note, ...]
    _places: Ints
    drawn: list[Drawn]  # for each scenario
    judged_by: list[Objective]
    variation_of: Callable[[Iterable[str]], pd.DataFrame]  # that some of the scenarios meet

    @property
    def count(self) -> int:
        """How many replicates the figures rest on."""
        return len(self._places)

    @cached_property
    def _exact(self) -> list[Measures]:
        ruler = self.drawn[0].own.ruler
        return [Measures(ruler, ruler.rows_of(run.outcomes)) for run in self.result.runs.listed]

    @cached_property
    def references(self) -> dict[str, str]:
        runs = self.result.runs
        return {run.scenario.name: runs.reference_of(run).scenario.name for run in runs.listed}

    def _each(self) -> Iterator[tuple[Scenario, Measures, Drawn]]:
        return zip(self.result.scenarios, self._exact, self.drawn, strict=True)

    def quantiles(self, numbers: Floats, prefix: str = "") -> dict[str, Floats]:
        """Over the replicates in which each number is known."""
        ordered = np.array(numbers.reshape(len(numbers), -1).T, order="C")
        ordered.sort()  # NaN goes last
        last, tail = np.full(len(ordered), len(numbers) - 1), (1 - self.interval) / 2
        gaps = np.isnan(ordered[:, -1])
        last[gaps] = np.maximum(last[gaps] - np.isnan(ordered[gaps]).sum(axis=1), 0)
        place = np.outer([tail, 0.5, 1 - tail], last)
        below, above = (
            ordered[np.arange(len(ordered)), rounded(place).astype(np.intp)]
            for rounded in (np.floor, np.ceil)
        )
        quantiles = below + (above - below) * (place % 1)
        return {f"{prefix}{end}": row for end, row in zip(ENDS, quantiles, strict=True)}

    @cached_property
    def goals(self) -> pd.DataFrame:
        """The chance that each objective is met, by scenario and year. A failed run meets none."""
        parts = []
        for scenario, exact, drawn in self._each():
            met = []
            for place, each in enumerate(self.judged_by):
                if np.isnan(exact.objective(place)[0]).all():  # it lacks the populations
                    continue
                outcome, limit = drawn.objective(place)
                met.append(each.met(outcome, limit))
                chance = met[-1].mean(axis=0)
                parts.append(
                    {
                        "scenario": scenario.name,
                        "year": year_column(np.arange(len(chance)), scenario.years),
                        "requirement": str(each),
                        "limit": each.stated(exact.objective(place)[1]),
                        "chance": chance,
                        "standard_error": np.sqrt(chance * (1 - chance) / self.count),
                        "estimate": exact.objective(place)[0],
                        **self.quantiles(outcome),
                        "name": each.name,
                        "objective": place + 1,
                        "failed": np.isnan(outcome).sum(axis=0),
                        "reference": self.references[scenario.name],
                        **self.quantiles(
                            outcome - drawn.reference.objective(place)[0], "difference_"
                        ),
                        "without_rivers": each.without_rivers,
                        "in_force": each.in_force(limit).mean(axis=0),
                    }
                )
            if met:
                chance = np.all(met, axis=0).mean(axis=0)
                parts.append(
                    {key: parts[-1][key] for key in ("scenario", "year", "failed", "reference")}
                    | {"requirement": ALL, "name": ALL, "objective": 0, "chance": chance}
                    | {"standard_error": np.sqrt(chance * (1 - chance) / self.count)}
                    | {"without_rivers": any(p["without_rivers"] for p in parts[-len(met) :])}
                    | {"in_force": 1.0}
                )
        if not parts:
            return pd.DataFrame(columns=GOAL_COLUMNS)
        return pd.concat(map(pd.DataFrame, parts), ignore_index=True)

    @cached_property
    def odds(self) -> dict[str, Odds]:
        """By scenario, for a headline."""
        found = {}
        for name, own in self.goals.groupby("scenario", sort=False):
            least = own.groupby("objective")["chance"].min()
            each = tuple((self.judged_by[n - 1], share) for n, share in least.items() if n)
            found[name] = Odds(self.count, least[0], each)
        return found

    @cached_property
    def quotas(self) -> pd.DataFrame:
        """How often each quota is not reached, and what it takes, by scenario and year."""
        return quota_table(self.result.runs.listed, [d.own for d in self.drawn], self.quantiles)

    @cached_property
    def intervals(self) -> pd.DataFrame:
        """Each stock, fishery and population, and the total: the outcome, its `change` from
        the baseline, and its `difference` from the reference, also `relative` to the reference.

        Those three are worked out within each replicate, so are far more certain than the outcome.
        """
        ruler, parts = self.drawn[0].own.ruler, list[dict[str, Any]]()
        population = ruler.model.population
        jacks = population.ages.cohort_age.min() < population.youngest_spawner_age
        amounts = [*AMOUNTS, *["next_catch"] * bool(population.accounting_period)]
        amounts += ["whole_catch"] * bool((ruler.model.fleet.modelled_share < 1).any())
        kinds = (
            ("stock", OF_STOCKS if jacks else OF_STOCKS[:-1], Measures.by_stock),
            ("fishery", amounts, Measures.by_fishery),
            ("total", (*amounts, "escapement"), lambda m, name: m.total(name)[..., None]),
            ("population", OF_POPULATIONS, Measures.by_population),
        )
        for scenario, exact, drawn in self._each():
            for kind, measures, get in kinds:
                held = np.asarray(~np.isnan(get(exact, measures[0])).any(axis=0))
                names = np.array(ruler.names.get(kind, ["All"]), dtype=object)[held]
                year, name = np.indices((scenario.years or 1, len(names))).reshape(2, -1)
                for measure in measures if len(names) else ():
                    own, base, other = _by_replicate(drawn, partial(get, name=measure), held)
                    mean, difference = own.mean(axis=0), own - other
                    spread, above = self.quantiles(difference), _chance_above(own, other)
                    change = spread if base is other else self.quantiles(own - base)
                    columns = {
                        "scenario": scenario.name,
                        "year": (year + 1) * bool(scenario.years),
                        "kind": kind,
                        "name": names[name],
                        "measure": measure,
                        "estimate": get(exact, measure)[..., held].ravel(),
                        "mean": (np.nanmean(own, axis=0) if np.isnan(mean).any() else mean).ravel(),
                        **self.quantiles(own),
                        **{f"change_{end}": row for end, row in change.items()},
                        "chance_above_baseline": above
                        if base is other
                        else _chance_above(own, base),
                        "reference": self.references[scenario.name],
                        **{f"difference_{end}": row for end, row in spread.items()},
                        **self.quantiles(ratio(difference, other, np.nan), "relative_"),
                        "chance_above_reference": above,
                    }
                    parts.append(columns)
        sizes = [len(part["name"]) for part in parts]
        table = {
            key: np.repeat(np.array([part[key] for part in parts], object), sizes)
            if isinstance(first, str)
            else np.concatenate([part[key] for part in parts])
            for key, first in parts[0].items()
        }
        return pd.DataFrame(
            table | {"year": pd.arrays.IntegerArray(table["year"], table["year"] == 0)}
        )

    @cached_property
    def replicates(self) -> pd.DataFrame:
        """One row a scenario, replicate, year and stock. A run that failed is blank."""
        parts = [
            drawn.own.table(
                "stock", {"scenario": [s.name] * self.count, "replicate": self._places + 1}, s.years
            )
            for s, drawn in zip(self.result.scenarios, self.drawn, strict=True)
        ]
        return pd.concat(parts, ignore_index=True)


def _by_replicate(drawn: Drawn, get: Callable[[Measures], Floats], held: Flags) -> list[Floats]:
    """(replicate, year, name) of each run, with the replicates side by side for sorting."""
    distinct = {id(each): each for each in drawn}
    found = {key: by_run(get(each)[..., held]) for key, each in distinct.items()}
    return [found[id(each)] for each in drawn]


def _chance_above(own: Floats, other: Floats) -> Floats:
    chance = (own > other * (1 + SLACK)).mean(axis=0)
    return np.where(np.isnan(other).all(axis=0), np.nan, chance).ravel()


def uncertainty(
    calibration: Calibration | Study,
    *scenarios: Scenario | Iterable[Scenario],
    against: Scenario | PathLike | None = None,
    objectives: Rules | None = None,
    plan: Source = None,
    replicates: int | None = None,
    seed: int | None = None,
    cv: Mapping[str, float] | None = None,
    resample: bool | None = None,
    exact_quotas: bool | None = None,
    history: HistorySource | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Uncertainty:
    """Return Uncertainty: intervals for each scenario, and the chance of meeting each objective.

    - `calibration`: a Calibration, or a Study to calibrate.
    - `scenarios`, `against`, `objectives`: as in `Calibration.run`.
    - `plan`: a TOML file's path or a dict, with CVs by stock or fishery and more objectives. The
      next five arguments replace its settings.
    - `replicates`, `seed`: how many random runs to make (by default 1,000), and their seed (1).
    - `cv`: the coefficient of variation, as a fraction, of recruitment, forecast, effort,
      natural_mortality, release_mortality or quota: {"effort": 0.2}. The manual has the defaults.
    - `resample`: also redraw the records and calibrate again, in each replicate. By default, no.
    - `exact_quotas`: hit every quota, whatever the run and the effort. By default, no.
    - `history`: past forecasts and returns (stock, year, forecast, actual), as a path or DataFrame.
      Their bias, CV and correlation replace the defaults for forecast error.
    - `workers`, `scheduler`, `progress`: as in `sweep`.
    """
    calibration = calibrate(calibration) if isinstance(calibration, Study) else calibration
    check_calibration(calibration)
    read = read_plan(
        plan, _KEYS, replicates=replicates, seed=seed, resample=resample, exact_quotas=exact_quotas
    )
    given = DEFAULTS | read.given
    if not isinstance(cv, Mapping | None):
        raise InputError(Problem(f"cv = {cv!r:.80} names no source.", 'Write {"effort": 0.2}.'))
    spread = read_variation(read, calibration, cv or {}, history)
    result = calibration.run(*scenarios, against=against, objectives=objectives)
    rivers = result.runs.rivers
    clauses = plan_objectives.objective_clauses(read, result.scenarios, objectives)
    judged = plan_objectives.with_study_goals(calibration, read, clauses, rivers)
    judged = held_to(judged + _managed_goals(result, judged), result.runs.reference.outcomes)

    resampling = (
        Resampling(given["catch_cv"], given["escapement_cv"]) if given["resample"] else None
    )
    runs = (*result.runs.listed, result.runs.reference)
    quotas = max(len(quota_names(year)) for run in runs for year in run.outcomes)
    ruler = Ruler(calibration.fitted.model, rivers, judged, quotas)
    job = Replicate(spread, resampling, given["seed"], ruler)
    job.plan(calibration, result)
    check_size(given["replicates"], math.prod(job.shape), "replicates")
    with Batch(calibration, job, workers, scheduler) as batch:
        answers = batch.gather(range(given["replicates"]), "replicates", progress)

    lucks = {s.name: luck for s, luck in zip(result.scenarios, job.lucks, strict=True)}
    notes = [
        *answers.notes,
        *_failures(calibration, job, answers),
        *result.runs.tag_notes(),
        *filter(None, [result.runs.reason]),
        *read.notes,
        *spread.notes_for(lucks.values()),
        *(Note("uncertainty", line) for line in _method(result)),
        *management_notes(spread, result.scenarios, calibration.fitted.model),
        resampling.note(calibration.study) if resampling else _TAKEN_AS_EXACT,
    ]
    return Uncertainty(
        result=result,
        seed=given["seed"],
        interval=given["interval"],
        variation=spread.table(lucks.values()),
        complete=answers.complete,
        notes=tuple(warnings_first(notes)),
        _places=answers.places,
        drawn=job.split(Measures(job.ruler, answers.numbers)),
        judged_by=judged,
        variation_of=lambda names: spread.table(lucks[name] for name in names),
    )


def _managed_goals(result: Result, known: list[Objective]) -> list[Objective]:
    """The goals that its scenarios manage fisheries for, beyond those known."""
    simulator, found = result.runs.simulator, {}
    for clause in (clause for each in result.scenarios for clause in each.of("escapement_goal")):
        chosen = simulator.rulebook.named(clause, "stock")
        number = clause.get("number") or simulator.model.population.escapement_goal[chosen].sum()
        goal = goal_for(simulator, chosen, float(number), result.runs.rivers)
        found[goal.subject, goal.limit] = goal
    for each in known:
        found.pop((each.subject, each.limit), None)
    return list(found.values())


def _failures(calibration: Calibration, job: Replicate, answers: Answers) -> Iterator[Note]:
    failed = np.isnan(answers.numbers[..., 0])
    if len(places := answers.places[failed.any(axis=1)]):
        reason = job.attempt(calibration, [int(places[0])])[1][0]
        if failed.all(axis=0).any():
            raise FishsimError(f"A scenario failed in every replicate. {reason}")
        message = (
            f"a run failed in {len(places):,} of {len(failed):,} replicates. It counts "
            "as missing every objective, so a chance may be too low by that share. The intervals "
            f"leave it out, and may be too narrow. {reason}"
        )
        yield warning("failed", message)


def _method(result: Result) -> Iterator[str]:
    scenarios = result.scenarios
    if any(not scenario.years for scenario in scenarios[len(scenarios) > 1 :]):
        yield (
            "In a steady state each draw holds for all ages, so an interval is that of one brood "
            "to come. One year's return mixes several broods, and varies less."
        )
    if any((scenario.years or 0) > 1 for scenario in scenarios):
        yield (
            "Year by year, all but release mortality is drawn anew each year, and the first year's "
            "recruitment factor also scales the older fish."
        )
    if result.runs.rivers.fisheries:
        yield (
            "A river fishery's rate varies as the effort of the study's median fishery does. Each "
            "population keeps its share of its stock, so a small one is less sure than it looks."
        )


_TAKEN_AS_EXACT = Note(
    "resampling",
    "The calibration is taken as exact, which makes a difference between options look surer than "
    "it is.",
    advice=by_option(
        "To count the records' error too, give {}.", "resample", keyword="resample=True"
    ),
)
