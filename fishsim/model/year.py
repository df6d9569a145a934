"""The fish as they pass through a year's periods, and from one year to the next.

The fish of a group are its stage's *number* times its *profile*. `Numbers` follows natural deaths
and escapement, and `Profiles` follows fishing.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from fishsim.model.arrays import Floats, Ints, Shape, flat, gather, runs_last, totals, zeros
from fishsim.model.catch import (
    CLASSES,
    Cuts,
    band_steps,
    band_totals,
    by_class,
    class_hazards,
    tails,
)
from fishsim.model.contacts import Exposed
from fishsim.model.fishing import ByClass, Fished
from fishsim.model.layout import Block, Layout
from fishsim.model.life import LifeCycle
from fishsim.model.meetings import Meetings
from fishsim.model.population import Ages, Population

Watch = Callable[[int, Floats], None]  # is shown the profile as each period begins


@dataclass(frozen=True, eq=False)
class Start:
    """The fish at the start of each age, recruits among them: number times profile."""

    number: Floats  # (..., cohort)
    profile: Floats  # (..., subcohort, class)

    def abundance(self, ages: Ages) -> Floats:
        """(..., cohort)"""
        cohorts = len(ages.cohort_stock)
        return self.number * totals(ages.subcohort_cohort, self.profile.sum(axis=-1), cohorts)


class Numbers:
    """Arrays are (..., period, stage). `survival` is from natural deaths."""

    def __init__(self, cycle: LifeCycle, survival: Floats, start: Floats, on_time: bool) -> None:
        """Unless `on_time`, no fish enters or escapes until `entering` and `escaping` are set."""
        self.survival = survival
        self.entering = cycle.entering if on_time else np.zeros_like(cycle.entering)
        self.escaping = cycle.escaping if on_time else np.zeros_like(cycle.escaping)
        runs = survival.shape[:-2] or start.shape[:-1]
        self.exposed = zeros(runs, *survival.shape[-2:])  # while fishing goes on
        self._arriving = gather(start, np.arange(len(cycle.split)) // 2) * cycle.split
        self.left = np.zeros(len(cycle.split))  # (..., stage) after the periods so far
        self._lived = 0

    def live_until(self, end: int) -> None:
        """In each period fish enter, die of natural causes, are exposed to fishing, and escape."""
        for period in range(self._lived, end):
            exposed, entering = self.exposed[..., period, :], self.entering[period]
            before = (
                self.left + self._arriving * entering if np.count_nonzero(entering) else self.left
            )
            np.multiply(before, self.survival[..., period, :], out=exposed)
            self.left = exposed * (1 - self.escaping[period])
            self._lived = period + 1

    @property
    def died(self) -> Floats:
        """Of natural causes, in an ordinary run."""
        before = self._arriving * self.entering
        before[1:] += self.exposed[:-1] * (1 - self.escaping[:-1])
        return before - self.exposed

    @cached_property
    def escaped(self) -> Floats:
        """(..., period, cohort)"""
        return self.exposed[..., 1::2] * self.escaping[: self.exposed.shape[-2], 1::2]


class Profiles:
    """The profiles, which must be fished through every period in order."""

    def __init__(self, layout: Layout, start: Floats, runs: Shape = ()) -> None:
        """`start` is (..., subcohort, class)."""
        groups = 2 * start.shape[-2]
        self.now = zeros(runs, groups, start.shape[-1])  # (..., group, class)
        self.now[..., ::2, :] = self.now[..., 1::2, :] = start
        self.alive = zeros(runs, layout.periods + 1, groups)  # their totals as each period begins
        self.alive[..., 0, :] = self.now.sum(axis=-1)
        self._in_memory = [runs_last(each) if runs else each for each in (self.now, self.alive)]
        self._by_class: dict[Block, list[Floats]] = {block: [] for block in layout.blocks}
        self.linear: list[Exposed] = []  # of each step, where the model is linear

    def fish_in(self, meetings: Meetings, number: Floats) -> Floats:
        """(..., cell, class) in the period that is to be fished next."""
        fish = self.now[..., meetings.cell_group, :]
        fish *= gather(flat(number), meetings.cell_fish)[..., None]
        return fish

    def keep(self, block: Block, fished: Fished, watch: Watch | None = None) -> None:
        """Fish the next periods of a block."""
        meetings, (now, alive) = fished.meetings, self._in_memory
        survive = runs_last(fished.survive) if now.ndim > 2 else fished.survive
        before: Floats = np.empty(survive.shape)
        start, stop = meetings.periods.start, meetings.periods.stop
        edges = meetings.cell_edges if stop > start + 1 else (0, len(before))
        for period, (first, last) in enumerate(pairwise(edges), start):
            if watch:
                watch(period, now)
            if last > first:
                groups = meetings.cell_group[first:last]
                own = now.take(groups, 0, before[first:last], "clip")
                now[groups] = own * survive[first:last]
        if stop == start + 1:
            alive[stop] = alive[start]
            alive[stop][meetings.cell_group] = np.einsum("ck...,ck...->c...", before, survive)
        else:  # a group stays as its last fishing left it
            left = np.einsum("ck...,ck...->c...", before, survive)
            alive[start + 1 : stop + 1] = alive[start]
            alive[meetings.cell_period + 1, meetings.cell_group] = left
            _running_least(alive[start : stop + 1])
        before = before.transpose(2, 0, 1) if now.ndim > 2 else before
        if isinstance(fished, ByClass):
            before = by_class(before)
            self._by_class[block].append(np.multiply(before, fished.exposure, out=before))
        else:
            self.linear.append(Exposed(fished.contacts, before[..., 0], fished.capped))

    def rest(self, periods: range) -> None:
        """Pass these periods with no fishing."""
        first = periods.start
        self.alive[..., first + 1 : periods.stop + 1, :] = self.alive[..., first, None, :]

    def by_class(self, block: Block) -> Floats:
        """(..., cell, class) a block's profiles times their exposure, unless `linear`."""
        if len(parts := self._by_class[block]) != 1:
            parts[:] = [
                np.concatenate(parts or [zeros(self.alive.shape[:-2], 0, CLASSES)], axis=-2)
            ]
        return parts[0]

    def by_band(self, block: Block) -> Floats:
        return band_totals(block.meetings.bands, self.by_class(block))


def _running_least(rows: Floats) -> None:
    """`np.minimum.accumulate`, in place. That is the quicker for many short rows."""
    if rows[0].size < 200:
        np.minimum.accumulate(rows, out=rows)
    else:
        for earlier, row in pairwise(rows):
            np.minimum(earlier, row, out=row)


def fish_profiles(
    layout: Layout,
    fished: Sequence[Fished],
    start: Floats,
    watch: Watch | None = None,
) -> Profiles:
    """The profiles alone, with each block `fished` at once."""
    profiles = Profiles(layout, start, fished[0].survive.shape[:-2])
    for block, each in zip(layout.blocks, fished, strict=True):
        profiles.keep(block, each, watch)
    return profiles


def steady_profile(layout: Layout, fished: Sequence[Fished]) -> Floats:
    """(..., subcohort, class) the profile at the start of each age, if every year is alike."""
    population = layout.population
    recruits = population.recruit_profile
    if not population.ages.older_subcohorts:
        return recruits
    if population.proportional or not population.length_memory:
        survival = fish_profiles(layout, fished, np.ones(recruits.shape)).now[..., ::2, :]
    else:  # exponential hazards add up over the periods
        steps = [
            band_steps(each.meetings.bands_by_group, each.hazard, 2 * len(recruits))
            for each in fished
            if isinstance(each, ByClass)
        ]
        survival = np.exp(-np.maximum(class_hazards(sum(steps[1:], steps[0]))[..., ::2, :], 0.0))
    profile = np.empty_like(survival)
    profile[:] = recruits
    ahead, left = (runs_last(each) if each.ndim > 2 else each for each in (profile, survival))
    for older in population.ages.older_subcohorts:
        ahead[older] = ahead.take(older - 1, axis=0) * left[older - 1]
    return profile


def profile_above(
    layout: Layout,
    fished: Sequence[Fished],
    start: Floats,
    period: Ints,
    group: Ints,
    where: Floats,
) -> Floats:
    """How much of each group's profile lies above a position, as its period begins."""
    above = np.zeros(len(group))

    def watch(now: int, profile: Floats) -> None:
        if len(asked := np.flatnonzero(period == now)):
            above[asked] = Cuts.at(group[asked], where[asked]).above(tails(by_class(profile)))

    fish_profiles(layout, fished, start, watch)
    return above


def next_start(
    population: Population, numbers: Numbers, profiles: Profiles, recruits: Floats
) -> Start:
    """The immature survivors, a year older, beside new `recruits` (..., stock)."""
    ages, recruited = population.ages, population.ages.cohort_rank == 0
    survivors = gather(numbers.left, 2 * np.arange(len(recruited)) - 2)
    number = np.where(recruited, gather(recruits, ages.cohort_stock), survivors)
    profile = profiles.now[..., 2 * np.arange(len(ages.subcohort_cohort)) - 2, :]
    new = recruited[ages.subcohort_cohort]
    profile[..., new, :] = population.recruit_profile[new]
    return Start(number, profile)
