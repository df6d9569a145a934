"""Meeting an objective with a chance, by aiming inside its limit.

Replicates of every package that a search tries would take hours. So the search runs on forecasts,
with a *margin* on each slack. Replicates of its answer show how far a bad year falls short of the
forecast, which gives the next margins. Two or three rounds settle them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from fishsim.analysis.batches.batch import Batch
from fishsim.analysis.batches.measures import Measures, Ruler
from fishsim.analysis.replicates.replicate import Replicate
from fishsim.analysis.replicates.variation import Variation
from fishsim.analysis.search.trials import Trials
from fishsim.calibrated import Calibration
from fishsim.model.arrays import Flags, Floats, flat, ratio
from fishsim.regulations import Scenario
from fishsim.regulations.rulebook import Roster
from fishsim.results.objectives import Objective, Odds
from fishsim.results.tables import SLACK

REPLICATES = 2000
MOST_ROUNDS = 6
UNDER, OVER = 0.003, 0.012  # how far from the chance asked for that of a binding objective may be
NO_LIMIT = -10.0  # a margin under which any slack will do


@dataclass(frozen=True, eq=False)
class Chances:
    calibration: Calibration
    variation: Variation
    objectives: Sequence[Objective]
    rivers: Roster
    replicates: int
    seed: int  # the search's replicates have this one, and those that check its answer the next
    batch: Callable[[Replicate], Batch]

    def slacks(self, scenario: Scenario, seed: int, reference: Scenario | None = None) -> Floats:
        """(replicate, objective, year) A run that failed misses everything."""
        ruler = Ruler(self.calibration.fitted.model, self.rivers, self.objectives)
        job = Replicate(self.variation, None, seed, ruler)
        job.plan_alone(self.calibration, scenario, reference)
        with self.batch(job) as batch:
            answers: dict[int, object] = {}
            batch.fill(answers, range(self.replicates))  # type: ignore[arg-type]
        (drawn,) = job.split(Measures(ruler, np.array([answers[n] for n in sorted(answers)])))
        return np.nan_to_num(drawn.slacks(), nan=NO_LIMIT)

    def odds(self, scenario: Scenario, reference: Scenario | None = None) -> Odds:
        """On replicates that the search has not seen."""
        is_held = any(each.is_held for each in self.objectives)
        met = self.slacks(scenario, self.seed + 1, reference if is_held else None) >= -SLACK
        each = zip(self.objectives, met.mean(axis=0).min(axis=-1).tolist(), strict=True)
        return Odds(self.replicates, float(met.all(axis=1).mean(axis=0).min()), tuple(each))

    def settle(self, trials: Trials, point: Floats, *, again: bool = False) -> bool:
        """Whether the point has the chances asked for, and no more where they bind. If it has not,
        or to search `again` anyway, the trials get new margins."""
        asked = np.array([each.chance for each in self.objectives])[trials.owner]
        scenario = trials.space.trial(point)
        slacks = flat(self.slacks(scenario, self.seed))
        got, binds = (slacks >= -SLACK).mean(axis=0), trials.score(point)[1:] < 1e-5
        is_loose = binds & (trials.margins != 0) & (got > asked + OVER)
        if not (again or ((got < asked - UNDER) | is_loose)[asked > 0].any()):
            return True
        place = np.floor((1 - asked) * len(slacks) + 1e-9).astype(np.intp).clip(0, len(slacks) - 1)
        bad_year = np.sort(slacks, axis=0)[place, np.arange(len(asked))]
        trials.margins = np.where(asked > 0, self._margins(trials, point, bad_year), 0.0)
        return False

    def _margins(self, trials: Trials, point: Floats, bad_year: Floats) -> Floats:
        """A bad year multiplies a goal's spawners, and a ceiling's hazard, by about one factor
        whatever the package."""
        outcome, limit = trials.figures(point)
        slack = trials.score(point)[1:] + trials.margins
        kinds = np.array([each.kind for each in self.objectives])[trials.owner]
        is_ceiling: Flags = kinds == "ceiling"
        most, hazard = (
            -np.log1p(-np.clip(rate * is_ceiling, 0, 1 - 1e-12)) for rate in (limit, outcome)
        )
        margins = np.where(
            is_ceiling, most * (1 - ratio(hazard, most - bad_year, 1.0)), slack - bad_year
        )
        # A likely objective is also met as forecast, unless its tier may not be in force then.
        likely = [each.chance >= 0.5 and not each.is_tier for each in self.objectives]
        margins = np.where(np.array(likely)[trials.owner], np.maximum(margins, 0.0), margins)
        is_tier = np.array([each.is_tier for each in self.objectives])[trials.owner]
        return np.where(is_tier & (bad_year == 1), NO_LIMIT, margins)
