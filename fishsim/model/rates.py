"""Calibrated fishing rates."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fishsim.model.arrays import Flags, Floats, Ints, expand
from fishsim.model.fleet import Fleet
from fishsim.model.population import Population


class Kind(IntEnum):
    """Which fish a rate applies to, by the regulations of the base years. Saved files hold these
    numbers, so they never change."""

    KEPT = 0  # contact with legal fish that could be kept
    FREED = 1  # contact with legal fish that had to be released
    SUBLEGAL = 2  # contact with sublegal fish
    ANY_LENGTH = 3  # contact that ignores length: undersize landings
    LET_GO = 4  # further contact with legal fish, released by choice
    SHAKER = 5  # the 1974 form's death rate of sublegal fish
    CENSUS = 6  # kills nothing: lets a calibration count the legal fish exposed


@dataclass(frozen=True, eq=False)
class Rates:
    """Instantaneous rates for a whole period at base effort, one entry each. Entries for the
    same fish add up, and a missing one is 0."""

    kind: Ints
    target: Ints
    period: Ints
    stage: Ints
    value: Floats
    record: Ints  # the row of the study's catch table that the entry lands, or -1
    capped: Flags  # (period, target) the shaker rate was held to the pooled contact rate


class Rows(NamedTuple):
    """A row for each entry and group, in the order of their keys."""

    first: Ints  # (key + 1,) where each key's rows start
    entry: Ints
    group: Ints
    value: Floats


@dataclass(frozen=True, eq=False)
class RateIndex:
    """Finds the entries of one kind, target, period and mark, spread over the substocks."""

    population: Population
    fleet: Fleet
    rates: Rates

    def key(self, kind: Ints, target: Ints, period: Ints, marked: Ints | Flags) -> Ints:
        return ((period * len(self.fleet.target_area) + target) * len(Kind) + kind) * 2 + marked

    @cached_property
    def has_kind(self) -> Flags:
        """(Kind,) whether there are any such rates. FREED stands in for KEPT, so counts as it."""
        kinds = np.where(self.rates.kind == Kind.FREED, Kind.KEPT, self.rates.kind)
        return np.bincount(kinds, minlength=len(Kind)) > 0

    @cached_property
    def table(self) -> Rows:
        ages, rates = self.population.ages, self.rates
        marked = self.population.marked[ages.stage_stock[rates.stage]]
        keys = self.key(rates.kind, rates.target, rates.period, marked)
        order = np.argsort(keys, kind="stable")
        groups = np.argsort(ages.group_stage, kind="stable")
        counts = np.bincount(ages.group_stage)
        stage = rates.stage[order]
        owner, place = expand((np.cumsum(counts) - counts)[stage], counts[stage])
        entry, group = order[owner], groups[place]
        there = self.population.migration.visits[group, self.fleet.target_area[rates.target[entry]]]
        entry, group = entry[there], group[there]
        sizes = np.bincount(keys[entry], minlength=rates.capped.size * len(Kind) * 2)
        return Rows(np.append(0, np.cumsum(sizes)), entry, group, rates.value[entry])
