"""What a year's fishing came to, by FRAM's stocks, ages, fisheries and time steps."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from fishsim.calendar import YEAR
from fishsim.errors import InputError
from fishsim.formats import listing, name_key
from fishsim.importers.fram.base_period import BaseYear
from fishsim.importers.fram.schema import AGE, STEP
from fishsim.model.arrays import Flags, Floats, Ints, totals
from fishsim.model.fleet import Setting
from fishsim.model.hazard_table import DROPOFF, LANDED, RELEASE, SHAKER
from fishsim.notes import IN_STUDY, Problem, remedy
from fishsim.simulation.outcome import Outcome

# The parts of a fishery's fishing. They are the values of `Setting.RETAIN`.
ORDINARY, SELECTIVE, NON_RETENTION = range(3)
DEATHS = {"landed": LANDED, "shaker": SHAKER, "release": RELEASE, "dropoff": DROPOFF}


class FramFishing:
    """A *step* here is any of FRAM's, so Chinook have four. Arrays by opening hold the model
    year's openings, and then the look-ahead's."""

    def __init__(self, year: BaseYear, outcome: Outcome) -> None:
        own = year.base.dims
        self.year, self.outcome, self.model = year, outcome, outcome.model
        self.dims = own.with_ids(STEP, np.array([*own.ids[STEP], *own.later_steps]))
        # (step,) the step of the base period whose rates it has
        self.base_step = np.array([*range(len(own.steps)), *range(len(own.later_steps))])
        self.shape = len(own.fisheries), len(self.base_step)

        ages, calendar = self.model.population.ages, self.model.population.calendar
        self.cohort_stock = _places("stock", ages.stocks, own.stocks)[ages.cohort_stock]
        self.cohort_age = _places(
            "age", list(map(str, ages.cohort_age)), list(map(str, own.ids[AGE]))
        )
        fisheries = [fishery.name for fishery in own.fisheries]
        self._target_fishery = _places("fishery", self.model.fleet.labels["fishery"], fisheries)
        starts = [calendar.first_day(step.date(0)) for step in own.steps]
        self.step_of_day = np.searchsorted(starts, np.arange(YEAR), side="right") - 1
        self.period_step = self.step_of_day[calendar.edges[:-1]]

        layouts = [ledger.layout.openings for ledger in outcome.ledgers]
        self.settings = np.concatenate([each.settings for each in layouts], axis=1)
        self.scale = np.concatenate([ledger.scale for ledger in outcome.ledgers])
        self.part = self.settings[Setting.RETAIN].astype(np.intp)
        self.fishery = self._target_fishery[np.concatenate([each.target for each in layouts])]
        self.step = np.concatenate(
            [self.step_of_day[each.start] + n * len(own.steps) for n, each in enumerate(layouts)]
        )
        self.cell = self.fishery * self.shape[1] + self.step  # into a flat (fishery, step)

    def of_base(self, by_step: np.ndarray) -> np.ndarray:
        """(..., step) from (..., step of the base period)."""
        return by_step[..., self.base_step]

    def by_cell(self, by_opening: Floats | Flags) -> Floats:
        """(fishery, step) sums."""
        return totals(self.cell, 1.0 * by_opening, self.shape[0] * self.shape[1]).reshape(
            self.shape
        )

    @cached_property
    def fish(self) -> dict[str, Floats]:
        """(part, stock, age, fishery, step) the DEATHS, and "legal" and "sublegal" encounters."""
        shape = 3, len(self.dims.stocks), len(self.dims.ids[AGE]), *self.shape
        sums: dict[str, Floats] = {name: np.zeros(shape) for name in (*DEATHS, "legal", "sublegal")}
        first, cohorts = 0, self.model.population.ages.group_stage // 2
        for ledger in self.outcome.ledgers:
            channels = ledger.layout.channels
            each = {name: channels.deaths[cause] for name, cause in DEATHS.items()}
            each |= {"legal": ~channels.sublegal, "sublegal": channels.sublegal}
            for block, met in zip(ledger.layout.blocks, ledger.unit_contacts, strict=True):
                at, cohort = (
                    first + block.spread(channels.opening),
                    cohorts[block.meetings.meeting_group],
                )
                fish = self.cohort_stock[cohort], self.cohort_age[cohort]
                where = self.part[at], *fish, self.fishery[at], self.step[at]
                for name, weight in each.items():
                    np.add.at(sums[name], where, met * self.scale[at] * block.spread(weight))
            first += len(ledger.scale)
        return sums

    def total(self, *names: str) -> Floats:
        """(part, fishery, step) the sum of some of `fish`."""
        return np.sum([self.fish[name].sum(axis=(1, 2)) for name in names], axis=0)

    def by_age(self, by_cohort: Floats) -> Floats:
        """(stock, age) from (cohort,)."""
        grid = np.zeros((len(self.dims.stocks), len(self.dims.ids[AGE])))
        grid[self.cohort_stock, self.cohort_age] = by_cohort
        return grid

    @property
    def abundance(self) -> Floats:
        """(stock, age) as the year begins."""
        return self.by_age(self.outcome.ledger.start.abundance(self.model.population.ages))


def _places(kind: str, ours: Sequence[str], frams: Sequence[str]) -> Ints:
    known = {name_key(name): place for place, name in enumerate(frams)}
    if strangers := [name for name in ours if name_key(name) not in known]:
        message = f"The run's base period has no {kind} called {listing(strangers)}."
        page = f"If you renamed it, give it FRAM's name again, {IN_STUDY}."
        advice = remedy("Use the study that was imported from it.", page=page)
        raise InputError(Problem(message, advice))
    return np.array([known[name_key(name)] for name in ours], np.intp)
