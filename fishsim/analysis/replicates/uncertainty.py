"""Run scenarios many times over, on the same random numbers, for intervals and chances."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from fishsim.analysis.batches.batch import Answers, Batch, check_size
from fishsim.analysis.batches.jobs import Progress
from fishsim.analysis.batches.measures import Measures
from fishsim.analysis.plans import objectives as plan_objectives
from fishsim.analysis.plans.reading import Source, check_calibration, read_plan, whole_number
from fishsim.analysis.replicates import variation
from fishsim.analysis.replicates.intervals import Uncertainty
from fishsim.analysis.replicates.resampling import CATCH_CV, ESCAPEMENT_CV, Resampling
from fishsim.analysis.replicates.runs import Replicate
from fishsim.analysis.replicates.variation import Luck, read_cv, read_variation
from fishsim.calibrated import Calibration, calibrate
from fishsim.errors import FishsimError, InputError, Note, Problem
from fishsim.files import PathLike
from fishsim.regulations import Scenario, values
from fishsim.regulations.arguments import Rules
from fishsim.results import Result
from fishsim.results.objectives import Objective, goal_for
from fishsim.results.tag_cautions import tag_notes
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
    **variation.KEYS,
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
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Uncertainty:
    """Intervals for the baseline and each scenario, and the chance that each objective is met.

    `against` and `objectives` are as in `Calibration.run`. `cv` gives the coefficient of
    variation of recruitment, forecast, effort, natural_mortality or release_mortality. `resample`
    also redraws the records and calibrates again. Options replace those of the plan, and the
    defaults are 1,000 replicates and a seed of 1.
    """
    calibration = calibrate(calibration) if isinstance(calibration, Study) else calibration
    check_calibration(calibration)
    read = read_plan(plan, _KEYS, replicates=replicates, seed=seed, resample=resample)
    given = DEFAULTS | read.given
    if not isinstance(cv, Mapping | None):
        raise InputError(Problem(f"cv = {cv!r:.80} names no source.", 'Write {"effort": 0.2}.'))
    spread = read_variation(read, calibration, cv or {})
    result = calibration.run(*scenarios, against=against, objectives=objectives)
    judged = plan_objectives.gather_objectives(calibration, read, result.scenarios, objectives)
    judged += _managed_goals(calibration, result.scenarios, judged)

    resampling = (
        Resampling(given["catch_cv"], given["escapement_cv"]) if given["resample"] else None
    )
    job = Replicate(spread, resampling, given["seed"], judged)
    job.plan(calibration, result)
    check_size(given["replicates"], job.blank(calibration).size, "replicates")
    with Batch(calibration, job, workers, scheduler) as batch:
        answers = batch.gather(range(given["replicates"]), "replicates", progress)

    lucks = {s.name: luck for s, luck in zip(result.scenarios, job.lucks, strict=True)}
    notes = [
        *answers.notes,
        *_failures(calibration, job, answers),
        *_warnings(result),
        *read.notes,
        *spread.notes,
        *(Note("uncertainty", line) for line in _method(result, lucks.values())),
        resampling.note(calibration.study) if resampling else _TAKEN_AS_EXACT,
    ]
    return Uncertainty(
        result=result,
        seed=given["seed"],
        interval=given["interval"],
        variation=spread.table(lucks.values()),
        complete=answers.complete,
        notes=tuple(notes),
        _places=answers.places,
        _drawn=job.split(Measures(calibration._fitted.model, answers.numbers)),
        _objectives=judged,
        _variation_of=lambda names: spread.table(lucks[name] for name in names),
    )


def _managed_goals(
    calibration: Calibration, scenarios: Iterable[Scenario], known: list[Objective]
) -> list[Objective]:
    """The goals that these manage fisheries for, beyond those known."""
    population, found = calibration._fitted.model.population, {}
    for clause in (clause for scenario in scenarios for clause in scenario.of("escapement_goal")):
        chosen = calibration._simulator.rulebook.named(clause, "stock")
        number = clause.get("number") or population.escapement_goal[chosen].sum()
        goal = goal_for(population.ages.stocks, chosen, float(number))
        found[goal.subject, goal.limit] = goal
    for each in known:
        found.pop((each.subject, each.limit), None)
    return list(found.values())


def _failures(calibration: Calibration, job: Replicate, answers: Answers) -> Iterator[Note]:
    failed = np.isnan(answers.numbers[..., 0])
    if len(places := answers.places[failed.any(axis=1)]):
        reason = job.attempt(calibration, int(places[0]))[1][0]
        if failed.all(axis=0).any():
            raise FishsimError(f"A scenario failed in every replicate. {reason}")
        message = (
            f"Warning: a run failed in {len(places):,} of {len(failed):,} replicates. It counts "
            "as missing every objective, so a chance may be too low by that share. The intervals "
            f"leave it out, and may be too narrow. {reason}"
        )
        yield Note("failed", message)


def _warnings(result: Result) -> Iterator[Note]:
    yield from tag_notes(result.notes)
    if result._reason:
        yield Note("reference", result._reason)


def _method(result: Result, lucks: Iterable[Luck]) -> Iterator[str]:
    scenarios = result.scenarios
    if any(luck.forecast for luck in lucks):
        yield (
            "A stock with a forecast varies by forecast error, and effort in that season by how "
            "far fishing strays from a plan. The defaults come from tagged fall Chinook: if you "
            "know your own forecasts' errors, give them."
        )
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
    if any(scenario.of("quota") or scenario.of("escapement_goal") for scenario in scenarios):
        yield (
            "Fisheries under a quota or managed for a goal hit it without error in each replicate, "
            "if they can."
        )


_TAKEN_AS_EXACT = Note(
    "resampling",
    "The calibration is taken as exact, which makes a difference between options look surer than "
    "it is. Resample the records to count their error too.",
)
