"""Run a grid or a Latin hypercube of regulations."""

import contextlib
import math
from dataclasses import dataclass, replace

import numpy as np

from fishsim.analysis.batches.batch import Batch, check_size
from fishsim.analysis.batches.jobs import Progress
from fishsim.analysis.batches.measures import Measures, measure, width
from fishsim.analysis.plans import reading, space
from fishsim.analysis.plans.objectives import objective_clauses
from fishsim.analysis.plans.reading import Source, check_calibration, read_plan, whole_number
from fishsim.analysis.plans.space import Space, read_space
from fishsim.analysis.result import own_notes
from fishsim.analysis.sweeps.swept import Sweep
from fishsim.calibrated import Calibration
from fishsim.errors import FishsimError, InputError, Note, Problem
from fishsim.model.arrays import Floats
from fishsim.regulations.arguments import Rules
from fishsim.results.idle_changes import TOPIC as IDLE
from fishsim.results.objectives import Objective, make_objectives

MOST_RUNS = 1_000_000
GRID_STEPS = {1: 21, 2: 11}  # for a range with no step, by the number of levers; else 5
DEFAULT_PLAN = {"name": "Effort", "rule": {"effort": {"from": 0, "to": 2}}}
_PLAN = "the plan"
_KEYS = {
    **space.KEYS,
    "samples": whole_number(1, MOST_RUNS),
    "seed": reading.whole_number(0, 10**15),
}


@dataclass(frozen=True, eq=False)
class _Run:
    space: Space
    objectives: list[Objective]

    def __call__(self, calibration: Calibration, point: Floats) -> Floats:
        return measure(calibration, self.space.trial(point), self.objectives)


def sweep(
    calibration: Calibration,
    plan: Source = None,
    *,
    samples: int | None = None,
    seed: int | None = None,
    against: Rules | None = None,
    objectives: Rules | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Run every mix of the values in a plan, or so many `samples` of a Latin hypercube.

    The plan is a rule file, or a dict with its keys, in which values may be lists or ranges:

    >>> sweep(calibration, {"rule": [{"gear": "troll", "effort": {"from": 0, "to": 1.5}}]})

    The runs are shown beside `against`, or else the rules that the plan extends. They are checked
    against the objectives of those rules and of `objectives`.
    """
    check_calibration(calibration)
    read = read_plan(DEFAULT_PLAN if plan is None else plan, _KEYS, samples=samples, seed=seed)
    scope = read_space(read, calibration, "Sweep", against)
    clauses = objective_clauses(read, [scope.parent], objectives)
    judged_by, model = make_objectives(calibration._simulator, clauses), calibration._fitted.model
    notes = [Note("plan", "With no plan, every fishery's effort goes from 0 to 2.")] * (
        plan is None
    )
    each = (width(model) + 2 * len(judged_by)) * (scope.years or 1) + len(scope.levers)
    if "samples" in read.given:
        count, seed = read.given["samples"], read.given.get("seed", 1)
        check_size(count, each, "runs")
        points = scope.hypercube(count, seed)
        notes.append(Note("plan", f"The runs are a Latin hypercube, drawn with seed {seed}."))
    else:
        points = _grid(scope, each, read.source)
    if (scope.years or 0) > 1:
        notes.append(
            Note("years", f"The table of runs and the figures are for year {scope.years}.")
        )
    with Batch(calibration, _Run(scope, judged_by), workers, scheduler) as batch:
        answers = batch.gather(points, "runs", progress)  # type: ignore[arg-type]
    reference, reason = scope.reference(scope.usual)
    name = reference.name
    if reason and not scope.reference(scope.low).scenario._same(
        scope.reference(scope.high).scenario
    ):
        name = ""  # the forecasts vary, so no one run is the comparison
    elif reason:
        notes.append(Note("reference", reason))
    beside = Measures(model, measure(calibration, reference, judged_by)[-1])
    result = Sweep(scope, points, answers, judged_by, beside, name)
    result.notes += (*read.notes, *scope.notes, *notes, *_cautions(calibration, scope))
    return result


def _grid(scope: Space, each: int, source: str) -> Floats:
    axes = [lever.grid(GRID_STEPS.get(len(scope.levers), 5)) for lever in scope.levers]
    if (count := math.prod(map(len, axes))) > MOST_RUNS:
        message = f"A grid of its {len(axes):,} levers has over {MOST_RUNS:,} runs."
        raise InputError(Problem(message, "Add `samples = 1000` for a Latin hypercube.", source))
    check_size(count, each, "runs")
    points, repeats = np.empty((count, len(axes))), count
    for column, axis in zip(points.T, axes, strict=True):
        repeats //= len(axis)
        column[:] = axis[np.arange(count) // repeats % len(axis)]
    return points


def _cautions(calibration: Calibration, scope: Space) -> list[Note]:
    """What an ordinary run would say at the two far corners, once for each topic.

    A table may well change nothing at one end of its range, so that is said only if it is at both.
    """
    corners: dict[str, list[Note]] = {}
    for end, point in (("first", scope.low), ("last", scope.high)):
        with contextlib.suppress(FishsimError):  # the sweep's own note on failed runs says why
            result = calibration.run(scope.scenario(point, _PLAN), against=scope.parent)
            corners[end] = own_notes(result, _PLAN)
    notes: dict[str, Note] = {}
    for end, said in corners.items():
        for note in said:
            if note.topic != IDLE or all(note in other for other in corners.values()):
                message = f"With each lever at its {end} value: {note.message}"
                notes.setdefault(note.topic, replace(note, message=message))
    return list(notes.values())
