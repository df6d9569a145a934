"""Run scenarios many times over, on the same random numbers, for intervals and chances."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fishsim.analysis.batches.batch import Batch, check_size
from fishsim.analysis.batches.jobs import Progress
from fishsim.analysis.batches.measures import Measures, measure, width
from fishsim.analysis.plans import requirements
from fishsim.analysis.plans.reading import Source, check_calibration, read_plan, whole_number
from fishsim.analysis.replicates import variation
from fishsim.analysis.replicates.intervals import Uncertainty
from fishsim.analysis.replicates.resampling import CATCH_CV, ESCAPEMENT_CV, Resampling
from fishsim.analysis.replicates.variation import Variation, read_cv, read_variation, vary
from fishsim.calibrated import Calibration
from fishsim.errors import InputError, Note, Problem
from fishsim.model.arrays import Floats
from fishsim.regulations import Scenario, values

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
    **requirements.KEYS,
}


@dataclass(frozen=True, eq=False)
class _Replicate:
    scenarios: tuple[Scenario, ...]
    variation: Variation
    resampling: Resampling | None
    seed: int

    def __call__(self, calibration: Calibration, replicate: int) -> Floats:
        """(year of each scenario in turn, width)"""
        if self.resampling:
            calibration = self.resampling.recalibrate(calibration.study, self.seed, replicate)
        spans = {scenario.years for scenario in self.scenarios}
        draws = {years: self.variation.draw(self.seed, replicate, years) for years in spans}
        return np.vstack([measure(calibration, vary(s, draws[s.years])) for s in self.scenarios])


def uncertainty(
    calibration: Calibration,
    *scenarios: Scenario | Iterable[Scenario],
    plan: Source = None,
    replicates: int | None = None,
    seed: int | None = None,
    cv: Mapping[str, float] | None = None,
    resample: bool | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Uncertainty:
    """Intervals for the baseline and each scenario, and the chance that each goal is met.

    `cv` gives the coefficient of variation of recruitment, effort, natural_mortality or
    release_mortality. `resample` also redraws the records and calibrates again. Options replace
    those of the plan, and the defaults are 1,000 replicates and a seed of 1.
    """
    check_calibration(calibration)
    read = read_plan(plan, _KEYS, replicates=replicates, seed=seed, resample=resample)
    given = DEFAULTS | read.given
    if not isinstance(cv, Mapping | None):
        raise InputError(Problem(f"cv = {cv!r:.80} names no source.", 'Write {"effort": 0.2}.'))
    spread = read_variation(read, calibration, cv or {})
    required = requirements.read_requirements(read, calibration)
    result, model = calibration.run(*scenarios), calibration._fitted.model
    # A scenario that runs year by year is compared with a baseline that does so too.
    spans = dict.fromkeys(scenario.years for scenario in result.scenarios if scenario.years)
    every = (*result.scenarios, *(Scenario("baseline", years=years) for years in spans))
    edges = np.cumsum([scenario.years or 1 for scenario in every])
    check_size(given["replicates"], int(edges[-1]) * width(model), "replicates")

    resampling = (
        Resampling(given["catch_cv"], given["escapement_cv"]) if given["resample"] else None
    )
    job = _Replicate(every, spread, resampling, given["seed"])
    with Batch(calibration, job, workers, scheduler) as batch:
        answers = batch.gather(range(given["replicates"]), "replicates", progress)
    drawn = [Measures(model, part) for part in np.split(answers.numbers, edges[:-1], axis=1)]
    baselines = dict(zip((None, *spans), (drawn[0], *drawn[len(result.scenarios) :]), strict=True))
    notes = [*answers.notes, *_notes(result.scenarios)]
    if resampling:
        notes.append(resampling.note(calibration.study))
    else:
        message = "The calibration is taken as exact. Resample the records to count its error too."
        notes.append(Note("resampling", message))
    return Uncertainty(
        result=result,
        seed=given["seed"],
        interval=given["interval"],
        variation=spread.table(),
        complete=answers.complete,
        notes=tuple(notes),
        _places=answers.places,
        _drawn=[(own, baselines[s.years]) for s, own in zip(result.scenarios, drawn, strict=False)],
        _required=required + requirements.of_scenarios(result.scenarios, calibration, required),
    )


def _notes(scenarios: tuple[Scenario, ...]) -> list[Note]:
    lines = [
        "The intervals are only as good as the CVs, which are assumptions and not estimates from "
        "the study.",
        "In a steady state each draw holds for all ages, as if such a year kept recurring.",
    ]
    if any(scenario.years for scenario in scenarios):
        lines.append(
            "Year by year, all but release mortality is drawn anew each year, and the first year's "
            "recruitment factor also scales the older fish."
        )
    if any(scenario.of("quota") or scenario.of("escapement_goal") for scenario in scenarios):
        lines.append(
            "Fisheries under a quota or managed for a goal hit it without error in each replicate, "
            "if they can."
        )
    return [Note("uncertainty", line) for line in lines]
