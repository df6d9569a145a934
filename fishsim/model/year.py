"""A year of fishing as array arithmetic, and the passage from one year to the next."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fishsim.model.arrays import Floats, Ints, pick, run_totals, totals
from fishsim.model.catch import (
    CLASSES,
    RECRUIT_SHARES,
    WIDTH,
    Cuts,
    band_totals,
    catch_equation,
    class_hazards,
    tails,
)
from fishsim.model.layout import Layout
from fishsim.model.meetings import hazard_steps, total_hazard
from fishsim.model.population import Ages, LifeTable


@dataclass(frozen=True, eq=False)
class Start:
    """The fish at the start of each age, recruits among them: number times profile."""

    number: Floats  # (cohort, sex)
    profile: Floats  # (subcohort, class)

    def abundance(self, ages: Ages) -> Floats:
        """(cohort, sex)"""
        alive = totals(ages.subcohort_cohort, self.profile.sum(axis=1), len(self.number))
        return self.number * alive[:, None]


@dataclass(frozen=True, eq=False)
class Profiles:
    """What fishing did to the profiles."""

    alive: Floats  # (period + 1, group) their totals at the start, and after each period
    end: Floats  # (group, class)
    exposure: list[Floats]  # for each block, (cell, class): profile times exposure


@dataclass(frozen=True, eq=False)
class Numbers:
    """What natural deaths and escapement did to the numbers."""

    exposed: Floats  # (period, stage, sex) while fishing goes on
    died: Floats  # (period, stage, sex) of natural causes
    escaped: Floats  # (period, cohort, sex)

    @cached_property
    def total(self) -> Floats:
        """(period, stage) `exposed`, both sexes."""
        return self.exposed[:, :, 0] + self.exposed[:, :, 1]


def _remembered(layout: Layout, survive: Floats) -> Floats:
    """(cell, class) With no length memory, every class has its group's mean survival."""
    if layout.population.length_memory:
        return survive
    return np.repeat((survive @ RECRUIT_SHARES)[:, None], CLASSES, axis=1)


def steady_profile(layout: Layout, hazards: Iterable[Floats]) -> Floats:
    """(subcohort, class) the profile at the start of each age, if every year is fished alike."""
    ages = layout.population.ages
    survival, profile = _immature_survival(layout, hazards), ages.recruit_profile.copy()
    for older in ages.older_subcohorts:
        profile[older] = profile[older - 1] * survival[older - 1]
    return profile


def _immature_survival(layout: Layout, hazards: Iterable[Floats]) -> Floats:
    """(subcohort, class) the share of the immature fish that a whole year's fishing leaves."""
    ages = layout.population.ages
    if layout.population.proportional or not layout.population.length_memory:
        return fish_profiles(layout, hazards, np.ones(ages.recruit_profile.shape)).end[::2]
    groups = len(ages.group_stage)  # exponential hazards add up over the periods
    steps = np.zeros((groups, WIDTH))
    for block, hazard in zip(layout.blocks, hazards, strict=True):
        steps += hazard_steps(block.meetings.band, block.meetings.bands_by_group, hazard, groups)
    return np.exp(-np.maximum(class_hazards(steps[::2].copy()), 0.0))


def steady_number(ages: Ages, life: LifeTable, survival: Floats, recruits: Floats) -> Floats:
    """(cohort, sex) the number at the start of each age, with the same `recruits` every year."""
    carried = life.split[::2] * survival[:, ::2].prod(axis=0)[:, None]
    number = recruits[ages.cohort_stock]
    for older in ages.older_cohorts:
        number[older] = number[older - 1] * carried[older - 1]
    return number


def fish_profiles(layout: Layout, hazards: Iterable[Floats], start: Floats) -> Profiles:
    """Fish a whole year at once, from the profile `start` (subcohort, class)."""
    profile = np.repeat(start, 2, axis=0)
    alive = np.full((len(layout.population.calendar) + 1, len(profile)), np.inf)
    alive[0] = np.einsum("gk->g", profile)
    exposures = []
    for block, hazard in zip(layout.blocks, hazards, strict=True):
        meetings = block.meetings
        left, exposure = catch_equation(
            meetings.total_hazard(hazard), layout.population.proportional
        )
        left = _remembered(layout, left)
        for first, last in pairwise(meetings.cell_edges):
            if last > first:
                groups = meetings.cell_group[first:last]
                before = profile.take(groups, axis=0)
                exposure[first:last] *= before
                left[first:last] *= before
                profile[groups] = left[first:last]
        alive[meetings.cell_period + 1, meetings.cell_group] = np.einsum("ck->c", left)
        exposures.append(exposure)
    return Profiles(np.minimum.accumulate(alive, axis=0), profile, exposures)


def period_profiles(layout: Layout, hazards: Iterable[Floats], start: Floats) -> Iterator[Floats]:
    """The profile (group, class) as each period begins. It is one array, changed in place."""
    profile = np.repeat(start, 2, axis=0)
    for block, hazard in zip(layout.blocks, hazards, strict=True):
        meetings = block.meetings
        left, _ = catch_equation(meetings.total_hazard(hazard), layout.population.proportional)
        left = _remembered(layout, left)
        for first, last in pairwise(meetings.cell_edges):
            yield profile
            profile[meetings.cell_group[first:last]] *= left[first:last]


def profile_above(
    layout: Layout,
    hazards: Iterable[Floats],
    start: Floats,
    period: Ints,
    group: Ints,
    where: Floats,
) -> Floats:
    """How much of each group's profile lies above a position, as its period begins."""
    above = np.zeros(len(group))
    for now, profile in enumerate(period_profiles(layout, hazards, start)):
        asked = np.flatnonzero(period == now)
        if len(asked):
            above[asked] = Cuts.at(group[asked], where[asked]).above(tails(profile))
    return above


def live_numbers(ages: Ages, life: LifeTable, survival: Floats, start: Floats) -> Numbers:
    """Take the numbers `start` (cohort, sex) through a whole year at once."""
    alive = np.cumprod(np.vstack([np.ones(survival.shape[1]), survival[:-1]]), axis=0)
    alive *= ages.recruited(len(survival))
    before = life.staying * (np.repeat(start, 2, axis=0) * life.split) * alive[:, :, None]
    exposed = before * survival[:, :, None]
    return Numbers(exposed, before - exposed, exposed[:, 1::2] * life.escaping)


def next_start(ages: Ages, numbers: Numbers, profiles: Profiles, recruits: Floats) -> Start:
    """The immature survivors, a year older, beside new `recruits` (stock, sex)."""
    number, profile = recruits[ages.cohort_stock], ages.recruit_profile.copy()
    for older in ages.older_cohorts:
        number[older] = numbers.exposed[-1, 2 * (older - 1)]
    for older in ages.older_subcohorts:
        profile[older] = profiles.end[2 * (older - 1)]
    return Start(number, profile)


class Fished(NamedTuple):
    """(cell, class) the two results of the catch equation."""

    survive: Floats
    exposure: Floats


class Walk:
    """The profiles, as they pass through the periods in order."""

    def __init__(self, layout: Layout, start: Floats) -> None:
        self.layout, periods = layout, len(layout.population.calendar)
        self.profile = np.repeat(start, 2, axis=0)
        self.alive = np.full((periods + 1, len(self.profile)), np.inf)
        self.alive[0] = np.einsum("gk->g", self.profile)
        self.exposure: list[Floats] = [
            np.empty((len(block.meetings.cell_group), start.shape[1])) for block in layout.blocks
        ]
        self.parts = [
            (index, one)
            for index, block in enumerate(layout.blocks)
            for one in block.meetings.by_period
        ]
        self.opening_edges = layout.openings.period.searchsorted(np.arange(periods + 1)).tolist()
        self.channel_edges = layout.channels.period.searchsorted(np.arange(periods + 1)).tolist()

    def openings(self, period: int) -> slice:
        return slice(*self.opening_edges[period : period + 2])

    def profiles(self) -> Profiles:
        return Profiles(np.minimum.accumulate(self.alive, axis=0), self.profile, self.exposure)


class Period:
    """One period's fishing, which can be tried at several scales before it is kept.

    `contact` is (meeting of its block,), and `number` (stage,) the fish that fishing meets.
    Openings and channels count within the period.
    """

    def __init__(self, walk: Walk, period: int, contact: Floats, number: Floats) -> None:
        self.walk, self.period, self.number = walk, period, number
        self.index, self.one = walk.parts[period]
        block, channels = walk.layout.blocks[self.index], walk.layout.channels
        self.openings = walk.openings(period)
        self.channels = slice(*walk.channel_edges[period : period + 2])
        self.contact = contact[self.one.meetings]
        self.groups = block.meetings.cell_group[self.one.cells]
        self.before = walk.profile.take(self.groups, axis=0)
        self.opening = channels.opening[self.channels] - self.openings.start
        self.lethality = channels.lethality[self.channels]
        first = self.channels.start - block.channels.start
        self.channel = block.meetings.channel[self.one.meetings] - first

    def fish(self, scale: Floats) -> Fished:
        """`scale` is (opening,)."""
        one = self.one
        hazard = pick(self.lethality * scale.take(self.opening), self.channel)
        hazard *= self.contact
        total = total_hazard(one.band, one.bands, hazard, len(self.groups))
        return Fished(*catch_equation(total, self.walk.layout.population.proportional))

    def unit_contacts(self, exposure: Floats | None) -> Floats:
        """(channel,) the fish met for each unit of scale. None is the exposure of no fishing."""
        stage = self.walk.layout.population.ages.group_stage[self.groups]
        exposed = self.before * self.number[stage, None]
        if exposure is not None:
            exposed *= exposure
        met = pick(band_totals(self.one.bands, exposed), self.one.band)
        met *= self.contact
        return run_totals(self.channel, met, len(self.opening))

    def by_opening(self, by_channel: Floats) -> Floats:
        return totals(self.opening, by_channel, self.openings.stop - self.openings.start)

    def keep(self, fished: Fished) -> None:
        walk, left = self.walk, _remembered(self.walk.layout, fished.survive) * self.before
        np.multiply(fished.exposure, self.before, out=walk.exposure[self.index][self.one.cells])
        walk.profile[self.groups] = left
        walk.alive[self.period + 1, self.groups] = np.einsum("ck->c", left)
