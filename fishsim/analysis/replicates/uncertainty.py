"""Run scenarios many times over, on the same random numbers, for intervals and chances."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from fishsim.analysis.batches.batch import Answers, Batch, check_size
from fishsim.analysis.batches.jobs import Progress
from fishsim.analysis.batches.measures import Measures, Ruler
from fishsim.analysis.plans import plan as plan_objectives
from fishsim.analysis.plans.plan import Source, check_calibration, read_plan, whole_number
from fishsim.analysis.replicates import settings
from fishsim.analysis.replicates.history import HistorySource
from fishsim.analysis.replicates.quotas import management_notes, quota_names
from fishsim.analysis.replicates.replicate import CATCH_CV, ESCAPEMENT_CV, Replicate, Resampling
from fishsim.analysis.replicates.settings import read_cv, read_variation
from fishsim.analysis.replicates.spread import Uncertainty
from fishsim.calibrated import Calibration, calibrate
from fishsim.errors import FishsimError, InputError
from fishsim.files import PathLike
from fishsim.notes import Note, Problem, by_option, warning, warnings_first
from fishsim.regulations import Scenario, values
from fishsim.regulations.scenario import Rules
from fishsim.results import Result
from fishsim.results.objectives import Objective, held_to
from fishsim.results.stated import goal_for
from fishsim.study import Study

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
