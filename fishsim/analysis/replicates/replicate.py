"""Replicates: their redrawn records, and a run of each scenario and of its reference."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from fishsim.analysis.batches.measures import Measures, Ruler
from fishsim.analysis.replicates.variation import SOURCES, Luck, Variation, generator, lognormal
from fishsim.calibrated import Calibration
from fishsim.calibration import fit_study
from fishsim.errors import FishsimError
from fishsim.model.arrays import Floats
from fishsim.notes import Note
from fishsim.regulations import Scenario
from fishsim.regulations.scenario import BASELINE
from fishsim.results import Result
from fishsim.study import Study
from fishsim.study.schema import RECORDS

CATCH_CV, ESCAPEMENT_CV = 0.2, 0.1  # for a record with no count of tags
_ORDER = ("stock", "age", "period", "fishery", "maturity", "sex", "size", "number")


def _tags(table: pd.DataFrame) -> Floats:
    """(record,) 0 where there is no count."""
    return np.nan_to_num(table["tags"].to_numpy(float)) if "tags" in table else np.zeros(len(table))


@dataclass(frozen=True)
class Resampling:
    catch_cv: float
    escapement_cv: float

    def redraw(self, study: Study, seed: int, replicate: int) -> Study:
        """A record that rests on n tags is scaled by Gamma(n) / n.

        That has the mean and variance of a Poisson count of tags, but is never 0, so the ages,
        seasons and areas that were read from the records stay as they were.
        """
        redrawn = copy.copy(study)
        for stream, name in enumerate(RECORDS, start=len(SOURCES)):
            table = getattr(study, name)
            keys = [np.asarray(table[key].tolist()) for key in _ORDER if key in table]
            order = np.lexsort(keys)  # so that the order of the rows does not count
            random, tags = generator(seed, replicate, stream), _tags(table)[order]
            cv = self.escapement_cv if name == "escapement" else self.catch_cv
            counted = np.maximum(tags, 1.0)
            factor = np.empty(len(table))
            factor[order] = np.where(
                tags > 0,
                random.gamma(counted) / counted,
                lognormal(cv, random.standard_normal(len(tags))),
            )
            setattr(redrawn, name, table.assign(number=table["number"].to_numpy() * factor))
        return redrawn

    def recalibrate(self, study: Study, seed: int, replicate: int) -> Calibration:
        return Calibration(fit_study(self.redraw(study, seed, replicate)))

    def note(self, study: Study) -> Note:
        parts = []
        for name in RECORDS:
            table = getattr(study, name)
            tagged = _tags(table)[table["number"] > 0] > 0
            cv = self.escapement_cv if name == "escapement" else self.catch_cv
            ways = [f"{tagged.sum():,} by their tags"] * bool(tagged.any())
            ways += [f"{(~tagged).sum():,} with no count of tags by a CV of {cv:g}"] * (
                not tagged.all()
            )
            parts += [f"{name} records, {' and '.join(ways)}"] * bool(ways)
        lead = "Each replicate redraws the records and calibrates again"
        return Note("resampling", f"{lead}: {'; '.join(parts)}.")


class Drawn(NamedTuple):
    """(replicate, year) of a scenario. A run that failed is all NaN."""

    own: Measures
    baseline: Measures  # run for the same years
    reference: Measures  # likewise, unless it runs for longer: it then has its last year only

    def objective(self, place: int) -> tuple[Floats, Floats]:
        """Its outcome and limit. The reference that it may be held to meets the same luck."""
        outcome, limit = self.own.objective(place)
        beyond = self.own.ruler.objectives[place].beyond_reference
        if beyond is not None:
            limit = self.reference.objective(place)[0] + beyond + 0 * outcome
        return outcome, limit

    def slacks(self) -> Floats:
        """(replicate, objective, year) NaN where a run failed."""
        objectives = enumerate(self.own.ruler.objectives)
        return np.stack([each.slack(*self.objective(n)) for n, each in objectives], axis=1)


@dataclass(eq=False)
class _Run:
    scenario: Scenario
    luck: Luck
    judged: bool = False  # by the objectives, which cost time to measure


@dataclass(eq=False)
class Replicate:
    """A job for a batch. It makes each distinct run once, however many comparisons need it."""

    variation: Variation
    resampling: Resampling | None
    seed: int
    ruler: Ruler
    runs: list[_Run] = field(default_factory=list)
    roles: list[tuple[int, int, int]] = field(default_factory=list)  # the runs of each `Drawn`

    def plan(self, calibration: Calibration, result: Result) -> None:
        lucks = [Luck.of(calibration, scenario) for scenario in result.scenarios]
        # Beside the options for one season, the baseline too is run for that one year.
        if result.reference.of("abundance") and len(set(lucks[1:])) == 1 and lucks[1].years == 1:
            lucks[0] = lucks[1]
        for run, luck in zip(result.runs.listed, lucks, strict=True):
            reference = result.runs.reference_of(run).scenario
            own = self._add(run.scenario, luck, judged=True)
            baseline = self._add(Scenario(BASELINE), luck, judged=False)
            if (reference.years or 0) > (luck.years or 0):
                luck = Luck.of(calibration, reference)
            self.roles.append((own, baseline, self._add(reference, luck, judged=True)))

    def plan_alone(
        self, calibration: Calibration, scenario: Scenario, reference: Scenario | None
    ) -> None:
        """One scenario, with no baseline beside it."""
        luck = Luck.of(calibration, scenario)
        own, other = (
            self._add(each, luck, judged=True) for each in (scenario, reference or scenario)
        )
        self.roles.append((own, own, other))

    @property
    def lucks(self) -> list[Luck]:
        """Of each scenario."""
        return [self.runs[own].luck for own, _, _ in self.roles]

    def _add(self, scenario: Scenario, luck: Luck, judged: bool) -> int:
        if scenario.years != luck.years:
            scenario = copy.copy(scenario)
            scenario.years = luck.years
        same = (
            n
            for n, r in enumerate(self.runs)
            if r.luck == luck and r.scenario.fishes_like(scenario)
        )
        if (place := next(same, len(self.runs))) == len(self.runs):
            self.runs.append(_Run(scenario, luck))
        self.runs[place].judged |= judged
        return place

    @property
    def edges(self) -> list[int]:
        """Where each run's years start among a replicate's rows, and where they all end."""
        return np.cumsum([0, *(run.luck.years or 1 for run in self.runs)]).tolist()

    @property
    def shape(self) -> tuple[int, int]:
        """Of one replicate's numbers: (year of each run in turn, measure)."""
        return self.edges[-1], self.ruler.width

    @cached_property
    def _unjudged(self) -> Ruler:
        return replace(self.ruler, objectives=())

    def block_size(self, calibration: Calibration) -> int:
        """Each recalibration is a model of its own."""
        sizes = (calibration.simulator.block_size(run.scenario) for run in self.runs)
        return 1 if self.resampling else min(sizes)

    def __call__(self, calibration: Calibration, replicates: Sequence[int]) -> list[Floats]:
        return list(self.attempt(calibration, replicates)[0])

    def attempt(
        self, calibration: Calibration, replicates: Sequence[int]
    ) -> tuple[Floats, list[str]]:
        """The measures, and why any run failed. One failure costs no other run its numbers."""
        numbers, reasons = np.full((len(replicates), *self.shape), np.nan), []
        try:
            if self.resampling:
                (replicate,) = replicates
                calibration = self.resampling.recalibrate(calibration.study, self.seed, replicate)
        except FishsimError as error:
            return numbers, [str(error)]
        lucks = {run.luck for run in self.runs}
        draws = self.variation.draw(self.seed, replicates, max(x.years or 1 for x in lucks))
        factors = {luck: self.variation.factors(draws, luck) for luck in lucks}
        for run, first in zip(self.runs, self.edges, strict=False):
            measure = (self.ruler if run.judged else self._unjudged).rows_of
            found = calibration.simulator.run_many([run.scenario], measure, factors[run.luck])
            for own, rows in zip(numbers, found, strict=True):
                if isinstance(rows, FishsimError):
                    reasons.append(str(rows))
                else:
                    own[first : first + len(rows), : rows.shape[1]] = rows
        return numbers, reasons

    def split(self, every: Measures) -> list[Drawn]:
        """From (replicate, row), each scenario's."""
        parts = [every[:, a:b] for a, b in zip(self.edges, self.edges[1:], strict=False)]
        drawn = []
        for own, baseline, reference in self.roles:
            alike = self.runs[own].luck.years == self.runs[reference].luck.years
            other = parts[reference] if alike else parts[reference][:, -1:]
            drawn.append(Drawn(parts[own], parts[baseline], other))
        return drawn
