"""The catch and escapement of a base period, by FRAM's own arithmetic with every scaler at 1."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fishsim.errors import Note, listing
from fishsim.importers.fram.base_period import BasePeriod
from fishsim.model.arrays import Flags, Floats, ratio

MOST_TAKEN = 0.99  # of a pool in one step; FRAM's rates add up, and can pass 1
FAR_COHORTS = 0.01
LEAST_SHOWN = 0.05  # fish: fewer would be printed as 0.0


@dataclass(frozen=True, eq=False)
class BaseYear:
    """A steady state: each stock's youngest base cohort, followed through all its ages."""

    base: BasePeriod
    abundance: Floats  # (stock, age) at the start of the age
    catch: Floats  # (stock, age, fishery, step)
    sublegal: Floats  # (stock, age, fishery, step) encounters
    escapement: Floats  # (stock, age, step)

    @cached_property
    def is_open(self) -> Flags:
        """(fishery, step)"""
        return (self.catch + self.sublegal).sum(axis=(0, 1)) > 0

    @cached_property
    def size_limit(self) -> Floats:
        """(fishery, step) 0 for none"""
        return self.base.binding(self.base.size_limit)

    @cached_property
    def regrown_share(self) -> Floats:
        """(stock,) roughly, the share of its catch that is of large fish which earlier steps had
        already caught. FRAM draws a cohort's lengths afresh in each step, so it finds more."""
        base = self.base
        legal, at_sea = base.legal_share(base.size_limit), base.legal_rate * ~base.terminal
        largest, average = (1 - (at_sea * share).sum(axis=2) for share in (legal > 0, legal))
        thinned = (largest.clip(0) / average.clip(1 - MOST_TAKEN)).reshape(len(legal), -1)
        left = np.cumprod(np.insert(thinned[:, :-1], 0, 1.0, axis=1), axis=1).reshape(largest.shape)
        regrown = self.catch * (1 - legal) * (1 - left[:, :, None])
        return ratio(regrown.sum(axis=(1, 2, 3)), self.catch.sum(axis=(1, 2, 3)))


def live_base_year(base: BasePeriod, notes: list[Note]) -> BaseYear:
    """Starting each age from its own base cohort would not give a steady state, and calibration
    would then bend the rates to make one. This way the rates are FRAM's, as runs need them."""
    legal = base.legal_share(base.size_limit)
    catch, sublegal = legal * base.legal_rate, (1 - legal) * base.sublegal_rate  # for one fish
    deaths = catch * (1 + base.dropoff_rate) + sublegal * base.release_mortality
    stocks, ages, steps = base.maturation.shape
    abundance, escapement = np.zeros((stocks, ages)), np.zeros((stocks, ages, steps))
    youngest, spared = (base.cohort > 0).argmax(axis=1), np.zeros(stocks)

    def fish(pool: Floats, age: int, step: int, fisheries: Flags) -> Floats:
        """Turn the rates of these fisheries into numbers of fish, and return the survivors."""
        taken = deaths[:, age, fisheries, step].sum(axis=1)
        allowed = np.minimum(taken, MOST_TAKEN)
        spared[:] += pool * (taken - allowed)
        for numbers in (catch, sublegal):
            numbers[:, age, fisheries, step] *= (pool * ratio(allowed, taken, 1.0))[:, None]
        return pool * (1 - allowed)

    at_sea: Floats = np.zeros(stocks)
    for age in range(ages):
        at_sea = abundance[:, age] = np.where(youngest == age, base.cohort[:, age], at_sea)
        for step in range(steps):
            terminal = base.terminal[:, step]
            at_sea = fish(at_sea * (1 - base.natural_mortality[age, step]), age, step, ~terminal)
            maturing = base.maturation[:, age, step]
            escapement[:, age, step] = fish(at_sea * maturing, age, step, terminal)
            at_sea = at_sea * (1 - maturing)
    escapement[:, -1, -1] += at_sea

    def names(amounts: Floats) -> str:
        order = np.argsort(-amounts, kind="stable")[: np.count_nonzero(amounts)]
        return listing((base.dims.stocks[stock] for stock in order), 3)

    if spared.sum() >= LEAST_SHOWN:
        message = (
            f"Where the base rates take over {MOST_TAKEN:.0%} of a cohort or run in one step, they "
            f"are cut to that: {names(spared)}."
        )
        notes.append(Note("rates cut", message, spared.sum()))
    if at_sea.any():
        message = f"Fish that never mature are taken to escape at the oldest age: {names(at_sea)}."
        notes.append(Note("maturation", message, at_sea.sum()))
    stated = base.cohort > 0
    gap = np.abs(abundance - base.cohort)
    older = stated & (np.arange(ages) > youngest[:, None])
    if older.any() and (median := np.median(gap[older] / base.cohort[older])) > FAR_COHORTS:
        message = (
            "The base cohorts are not a steady state under the base rates. The study keeps the "
            f"rates and the youngest cohorts, so the older ones differ by a median of "
            f"{median:.1%}. Runs are not affected, as they forecast every cohort."
        )
        notes.append(Note("base cohorts", message, gap[older].sum()))
    return BaseYear(base, abundance, catch, sublegal, escapement)
