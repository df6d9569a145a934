"""Each objective's chance, a few replicates at a time, so that the page never waits long.

The replicates are the first of `fishsim uncertainty`, with its defaults.
"""

import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import numpy as np

from fishsim.analysis.batches.jobs import keep_freed_memory
from fishsim.analysis.batches.measures import Measures, Ruler
from fishsim.analysis.replicates.replicate import Replicate
from fishsim.analysis.replicates.uncertainty import DEFAULTS
from fishsim.analysis.replicates.variation import Variation
from fishsim.calibrated import Calibration
from fishsim.formats import chance
from fishsim.present.printers.json import Json
from fishsim.regulations.rulebook import Roster
from fishsim.regulations.scenario import Scenario
from fishsim.results.objectives import Objective
from fishsim.results.tables import SLACK

BLOCK = 64  # replicates that are fished together, at most: more outgrow the memory that is kept
SECONDS = 0.15  # after which a request takes on no further block
LIKELY = 0.5  # the chance that an objective is held to, unless it states its own

# Requests take turns on one thread. Freed memory is kept thread by thread, and the server has many.
_THREAD = ThreadPoolExecutor(1, "odds")


class Tally:
    """The replicates of one scenario so far."""

    def __init__(
        self,
        calibration: Calibration,
        variation: Variation,
        rivers: Roster,
        objectives: Sequence[Objective],
        scenario: Scenario,
        reference: Scenario | None,
    ) -> None:
        """A `reference` is needed only where an objective is held to it."""
        self._calibration, self._objectives = calibration, objectives
        ruler = Ruler(calibration.fitted.model, rivers, objectives)
        self._job = Replicate(variation, None, DEFAULTS["seed"], ruler)
        self._job.plan_alone(calibration, scenario, reference)
        self._block = min(self._job.block_size(calibration), BLOCK)
        self._count = self._failed = 0
        self._met = np.zeros((len(objectives) + 1, 1))  # (objective or all of them, year)

    def advance(self) -> Json:
        return _THREAD.submit(self._advance).result()

    def _advance(self) -> Json:
        keep_freed_memory()
        began, most = time.perf_counter(), DEFAULTS["replicates"]
        while self._count < most and time.perf_counter() - began < SECONDS:
            self._fish(range(self._count, min(self._count + self._block, most)))
        asked = [each.chance or LIKELY for each in self._objectives] + [0.0]
        years = [
            [
                {"chance": share, "spelled": chance(share, self._count), "low": share < least}
                for share, least in zip(shares, asked, strict=True)
            ]
            for shares in (self._met.T / self._count).tolist()
        ]
        done = {"replicates": self._count, "complete": self._count >= most}
        return done | {"years": years, "failed": self._failed, "assumed": self._assumed}

    def _fish(self, replicates: range) -> None:
        numbers, reasons = self._job.attempt(self._calibration, replicates)
        (drawn,) = self._job.split(Measures(self._job.ruler, numbers))
        met = drawn.slacks() >= -SLACK
        self._met = self._met + np.vstack([met.sum(axis=0), met.all(axis=1).sum(axis=0)])
        self._count, self._failed = replicates.stop, self._failed + len(reasons)

    @cached_property
    def _assumed(self) -> str:
        return self._job.variation.cvs(self._job.lucks)
