"""A base period: its parameters as arrays, and the catch and escapement that they give."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fishsim.errors import InputError
from fishsim.formats import listing
from fishsim.importers.fram.dimensions import Dimensions
from fishsim.importers.fram.schema import (
    AGE,
    BASE,
    CHINOOK,
    FISHERY,
    GROWTH_AGES,
    LIMIT_STEPS,
    STEP,
    STOCK,
)
from fishsim.model.arrays import Flags, Floats, ratio
from fishsim.notes import Note, about

CERTAIN = 3.0  # sds from the mean, beyond which FRAM takes every fish for legal, or none
NEWER_GROWTH_STOCKS = 78  # base periods with fewer count a fish's months from a later birthday
OLDER_GROWTH_LAG = 2.5  # months
YEARLING_STOCKS = (9, 10, 11, 12, 15, 16, 27, 28, 33, 34, 49, 50)  # ids of Chinook
_upper_tail = np.vectorize(lambda z: 0.5 * math.erfc(z / math.sqrt(2)), otypes=[float])
MOST_TAKEN = 0.99  # of a pool in one step; FRAM's rates add up, and can pass 1
FAR_COHORTS = 0.01
LEAST_SHOWN = 0.05  # fish: fewer would be printed as 0.0


@dataclass(frozen=True, eq=False)
class Lengths:
    """(pool, stock, age, step), the pools being the whole cohort and the mature run."""

    mean: Floats
    sd: Floats

    def legal_share(self, limit: Floats, terminal: Flags) -> Floats:
        """(stock, age, fishery, step), given (fishery, step)."""
        mean, sd = (
            np.where(terminal, values[1, :, :, None], values[0, :, :, None])
            for values in (self.mean, self.sd)
        )
        z = np.where(limit > 0, (limit - mean) / np.maximum(sd, 1e-9), -np.inf)
        share, near = (z < 0).astype(float), np.abs(z) <= CERTAIN
        share[near] = _upper_tail(z[near])
        return share


@dataclass(frozen=True, eq=False)
class BasePeriod:
    dims: Dimensions
    cohort: Floats  # (stock, age)
    natural_mortality: Floats  # (age, step)
    maturation: Floats  # (stock, age, step)
    legal_rate: Floats  # (stock, age, fishery, step) the share of legal fish landed
    sublegal_rate: Floats  # (stock, age, fishery, step) the share of sublegal fish met
    terminal: Flags  # (fishery, step)
    size_limit: Floats  # (fishery, step) mm
    release_mortality: Floats  # (fishery, step)
    dropoff_rate: Floats  # (fishery, step)
    modelled_share: Floats  # (fishery,) which FRAM lets exceed 1
    lengths: Lengths | None

    def legal_share(self, limit: Floats) -> Floats:
        """(stock, age, fishery, step) under the limits (fishery, step)."""
        if self.lengths is None:
            return np.ones(self.legal_rate.shape)
        return self.lengths.legal_share(limit, self.terminal)

    def binding(self, limit: Floats) -> Floats:
        """(fishery, step) the limits, with 0 for one that every fish passes, such as a net's."""
        return limit * (self.legal_share(limit)[self.cohort > 0] < 1).any(axis=0)


def read_base_period(dims: Dimensions, notes: list[Note]) -> BasePeriod:
    def read(table: str, column: str, *axes: str, **options: Any) -> Floats:
        rows = dims.database.rows(table, BASE, dims.base_period)
        return dims.grid(table, rows, column, axes, **options)

    everything = STOCK, AGE, FISHERY, STEP
    cohort = read("BaseCohort", "BaseCohortSize", STOCK, AGE)
    if not cohort.any():
        message = f"Base period {dims.base_period} has no fish of any stock in the Stock table."
        raise InputError(dims.database.problem("BaseCohort", message, "Check its StockIDs."))
    maturation = read("MaturationRate", "MaturationRate", STOCK, AGE, STEP, most=1)
    if dims.species != CHINOOK:
        maturation[:, -1, -1] = 1.0
    terminal = read("TerminalFisheryFlag", "TerminalFlag", FISHERY, STEP, least=-1) != 0
    size_limit = np.zeros(terminal.shape)
    if dims.species == CHINOOK:
        for place, step in enumerate(dims.steps):
            if step.id in LIMIT_STEPS:
                column = f"Time{step.id}SizeLimit"
                size_limit[:, place] = read("ChinookBaseSizeLimit", column, FISHERY)
    else:  # coho are one pool until they mature, whatever a fishery is called
        terminal &= maturation.any(axis=(0, 1))

    share = read("FisheryModelStockProportion", "ModelStockProportion", FISHERY)
    if share.any() and not share.all():
        names = listing((dims.fisheries[place].name for place in np.flatnonzero(share == 0)), 3)
        notes.append(Note("modelled share", f"With no ModelStockProportion, 1 is used: {names}."))
    adjustment = read(
        "EncounterRateAdjustment", "EncounterRateAdjustment", AGE, FISHERY, STEP, missing=1.0
    )
    sublegal_rate = read("BaseExploitationRate", "SubLegalEncounterRate", *everything) * adjustment
    if dims.species == CHINOOK:
        _keep_yearlings_ashore(dims, sublegal_rate, notes)
    return BasePeriod(
        dims=dims,
        cohort=cohort,
        natural_mortality=read("NaturalMortality", "NaturalMortalityRate", AGE, STEP, most=0.99),
        maturation=maturation,
        legal_rate=read("BaseExploitationRate", "ExploitationRate", *everything),
        sublegal_rate=sublegal_rate,
        terminal=terminal,
        size_limit=size_limit,
        release_mortality=read("ShakerMortRate", "ShakerMortRate", FISHERY, STEP, most=1),
        dropoff_rate=read("IncidentalRate", "IncidentalRate", FISHERY, STEP, most=1),
        modelled_share=np.where(share > 0, share, 1.0),
        lengths=_lengths(dims, cohort.sum(axis=1) > 0) if dims.species == CHINOOK else None,
    )


def _keep_yearlings_ashore(dims: Dimensions, sublegal_rate: Floats, notes: list[Note]) -> None:
    """Yearlings are not yet at sea in their first step at age 2, whatever the base rates say."""
    first_step = sublegal_rate[..., 0]
    ashore = np.isin(dims.ids[STOCK], YEARLING_STOCKS)[:, None] & (dims.ids[AGE] == 2)
    if (stocks := np.flatnonzero((ashore & first_step.any(axis=2)).any(axis=1))).size:
        first_step[ashore] = 0.0
        message = (
            f"As in FRAM, no fishery meets yearling stocks at age 2 in {dims.steps[0]}, before "
            f"they go to sea: {listing((dims.stocks[stock] for stock in stocks), 3)}."
        )
        notes.append(Note("yearlings", message))


def _lengths(dims: Dimensions, has_fish: Flags) -> Lengths:
    """Von Bertalanffy growth, taken at the middle of each step."""
    rows = dims.database.rows("Growth", BASE, dims.base_period)
    ages, months = dims.ids[AGE], np.array([len(step.months) for step in dims.steps])
    lag = OLDER_GROWTH_LAG if len(dims.stocks) < NEWER_GROWTH_STOCKS else 0.0
    elapsed = 12 * (ages[:, None] - 1) + months.cumsum() - months / 2 - lag

    def read(column: str, least: float = 0.0) -> Floats:
        return dims.grid("Growth", rows, column, [STOCK], least=least)[:, None, None]

    mean, sd = np.zeros((2, 2, len(dims.stocks), *elapsed.shape))
    for pool, ending in enumerate(("Immature", "Mature")):
        longest, pace, born = read(f"L{ending}"), read(f"K{ending}"), read(f"T{ending}", -1000)
        if (lacking := has_fish & ~(longest * pace).ravel().astype(bool)).any():
            names = listing(dims.stocks[stock] for stock in np.flatnonzero(lacking))
            message = f"Base period {dims.base_period} has no L{ending} or K{ending} for {names}."
            raise InputError(dims.database.problem("Growth", message, "Give each stock a row."))
        mean[pool] = longest * -np.expm1(-pace * np.maximum(elapsed - born, 0.0))
        cv = [read(f"CV{age}{ending}") for age in ages.clip(GROWTH_AGES[0], GROWTH_AGES[-1])]
        sd[pool] = mean[pool] * np.concatenate(cv, axis=1)
    return Lengths(mean, sd)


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

    def note(topic: str, lead: str, amounts: Floats) -> None:
        order = np.argsort(-amounts, kind="stable")[: np.count_nonzero(amounts)]
        whose = about(base.dims.stocks[stock] for stock in order)
        notes.append(
            Note(topic, f"{lead}: {listing(whose.stocks, 3)}.", amounts.sum(), about=whose)
        )

    if spared.sum() >= LEAST_SHOWN:
        message = (
            f"Where the base rates take over {MOST_TAKEN:.0%} of a cohort or run in one step, they "
            f"are cut to that"
        )
        note("rates cut", message, spared)
    if at_sea.any():
        note("maturation", "Fish that never mature are taken to escape at the oldest age", at_sea)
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
