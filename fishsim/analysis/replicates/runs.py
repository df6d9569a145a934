"""The runs of one replicate: each scenario, and what it is compared with on the same luck."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fishsim.analysis.batches.measures import Measures, measure, width
from fishsim.analysis.replicates.resampling import Resampling
from fishsim.analysis.replicates.variation import Luck, Variation
from fishsim.calibrated import Calibration
from fishsim.errors import FishsimError
from fishsim.model.arrays import Floats
from fishsim.regulations import Scenario
from fishsim.regulations.scenario import BASELINE
from fishsim.results import Result
from fishsim.results.objectives import Objective


class Drawn(NamedTuple):
    """(replicate, year) of a scenario. A run that failed is all NaN."""

    own: Measures
    baseline: Measures  # run for the same years
    reference: Measures  # likewise, unless it runs for longer: it then has its last year only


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
    objectives: Sequence[Objective]
    runs: list[_Run] = field(default_factory=list)
    roles: list[tuple[int, int, int]] = field(default_factory=list)  # the runs of each `Drawn`

    def plan(self, calibration: Calibration, result: Result) -> None:
        lucks = [Luck.of(calibration, scenario) for scenario in result.scenarios]
        # Beside the options for one season, the baseline too is run for that one year.
        if result.reference.of("abundance") and len(set(lucks[1:])) == 1 and lucks[1].years == 1:
            lucks[0] = lucks[1]
        for run, luck in zip(result._runs, lucks, strict=True):
            reference = result._reference_of(run).scenario
            own = self._add(run.scenario, luck, judged=True)
            baseline = self._add(Scenario(BASELINE), luck, judged=False)
            if (reference.years or 0) > (luck.years or 0):
                luck = Luck.of(calibration, reference)
            self.roles.append((own, baseline, self._add(reference, luck, judged=True)))

    @property
    def lucks(self) -> list[Luck]:
        """Of each scenario."""
        return [self.runs[own].luck for own, _, _ in self.roles]

    def _add(self, scenario: Scenario, luck: Luck, judged: bool) -> int:
        if scenario.years != luck.years:
            scenario = copy.copy(scenario)
            scenario.years = luck.years
        same = (n for n, r in enumerate(self.runs) if r.luck == luck and r.scenario._same(scenario))
        if (place := next(same, len(self.runs))) == len(self.runs):
            self.runs.append(_Run(scenario, luck))
        self.runs[place].judged |= judged
        return place

    @property
    def edges(self) -> list[int]:
        """Where each run's years start among a replicate's rows, and where they all end."""
        return np.cumsum([0, *(run.luck.years or 1 for run in self.runs)]).tolist()

    def blank(self, calibration: Calibration) -> Floats:
        """(year of each run in turn, measure)"""
        columns = width(calibration._fitted.model) + 2 * len(self.objectives)
        return np.full((self.edges[-1], columns), np.nan)

    def __call__(self, calibration: Calibration, replicate: int) -> Floats:
        return self.attempt(calibration, replicate)[0]

    def attempt(self, calibration: Calibration, replicate: int) -> tuple[Floats, list[str]]:
        """The measures, and why any run failed. One failure costs no other run its numbers."""
        numbers, reasons = self.blank(calibration), []
        try:
            if self.resampling:
                calibration = self.resampling.recalibrate(calibration.study, self.seed, replicate)
        except FishsimError as error:
            return numbers, [str(error)]
        lucks = {run.luck for run in self.runs}
        normals = self.variation.draw(self.seed, replicate, max(x.years or 1 for x in lucks))
        factors = {luck: self.variation.factors(normals, luck) for luck in lucks}
        for run, first in zip(self.runs, self.edges, strict=False):
            objectives = self.objectives if run.judged else ()
            try:
                rows = measure(calibration, run.scenario, objectives, factors[run.luck])
                numbers[first : first + len(rows), : rows.shape[1]] = rows
            except FishsimError as error:
                reasons.append(str(error))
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
