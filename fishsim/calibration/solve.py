"""Repeat the sweeps until the model returns every record."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fishsim.calibration.setup import Setup, record_groups
from fishsim.calibration.unknowns import (
    OWN,
    ShakerPeriods,
    make_entries,
    may_be_undersize,
    shaker_periods,
    thin_records,
)
from fishsim.errors import ConvergenceError
from fishsim.model.arrays import Anderson, Flags, Floats, Ints, pick, ratio, totals
from fishsim.model.catch import position
from fishsim.model.fishing import ByClass
from fishsim.model.fleet import Setting, keeps
from fishsim.model.hazard_table import LANDED
from fishsim.model.layout import LayoutMaker, Model
from fishsim.model.life import LifeTable
from fishsim.model.population import Population
from fishsim.model.rates import Kind, RateIndex, Rates
from fishsim.model.year import fish_profiles, profile_above, steady_profile

FEWEST_ALIVE = 1e-12  # trial rates may wipe a group out; the rounds after put that right
TOLERANCE = 1e-11  # relative, on every record
GOOD_ENOUGH = 1e-8  # where rounding stops the rounds from doing better
MOST_ROUNDS = 2000
MOST_LEGAL = 0.9  # a record that needs more of the legal fish holds undersize landings
MOST_HAZARD = 40.0  # leaves nothing alive, so a record that needs more cannot be met
REVIEW_EVERY = 25
LEAST_RATE = 1e-200


def back_calculate(population: Population, removed: Floats) -> tuple[Floats, Floats]:
    """From the oldest age down, add back what was removed and divide out natural survival.

    `removed` is (period, stage, sex). Returns the fish present during each period's fishing, in
    the same shape, and those at the start of the age (stage, sex).
    """
    alive = np.cumprod(population.survival, axis=0)[:, :, None]
    needed = np.cumsum((removed / alive)[::-1], axis=0)[::-1]
    for older in reversed(population.ages.older_cohorts):
        immature = 2 * (older - 1)
        needed[:, immature] += (needed[0, 2 * older] + needed[0, 2 * older + 1]) / alive[
            -1, immature
        ]
    return needed * alive, needed[0]


@dataclass(frozen=True, eq=False)
class Round:
    """What trial rates come to, with just enough fish to give the recorded escapement."""

    rates: Floats  # (unknown,) the trial
    start_profile: Floats
    exposed: Floats  # (period, stage, sex) numbers, to be multiplied by the profiles
    start: Floats  # (stage, sex)
    escaped: Floats  # (period, cohort, sex)
    met: list[Floats]  # for each block, (band,) the fish exposed
    exposure: Floats  # (unknown,) recorded fish for each unit of it
    improved: Floats  # (unknown,) the rates to try next


class _Meetings(NamedTuple):
    """Some meetings of one block. `force` is for each unit of the unknown."""

    unknown: Ints
    band: Ints
    force: Floats


class Sweeps:
    """The rounds for one choice of which records are undersize landings."""

    def __init__(
        self, setup: Setup, shakers: ShakerPeriods, undersize: Flags, most: Floats
    ) -> None:
        self.setup, self.shakers, self.undersize, self.most = setup, shakers, undersize, most
        population, records, rules = setup.population, setup.records, setup.rules
        self.entries = entries = make_entries(setup, undersize, shakers)
        none = np.zeros(rules.is_open.shape, dtype=bool)
        rates = Rates(*entries[:4], entries.share, entries.unknown, none)
        layout_maker = LayoutMaker(RateIndex(population, setup.fleet, rates))
        self.layout = layout = layout_maker.make(
            rules.openings, harmless=bool(records.sublegal.any())
        )
        channels, opening = layout.channels, layout.channels.opening
        scale, marked = rules.openings.scale[opening], channels.key % 2
        # An undersize rate also runs on days when its fish are let go, which are not its catch.
        some_kept = rules.may_keep[channels.period, rules.openings.target[opening], marked]
        counted = np.where(
            (channels.kind == Kind.ANY_LENGTH) & some_kept, channels.deaths[LANDED], 1
        )
        census = channels.kind == Kind.CENSUS
        counted[census] = keeps(rules.openings[Setting.RETAIN][opening], marked > 0)[census]

        self._lethal: list[_Meetings] = []
        self._counted: list[_Meetings] = []
        for block in layout.blocks:
            unknown, band = entries.unknown[block.meetings.entry], block.meetings.band
            force = block.contacts.rate * block.spread(channels.lethality * scale)
            self._lethal.append(_Meetings(unknown, band, force))
            own = np.flatnonzero(entries.origin[block.meetings.entry] == OWN)
            force = block.contacts.rate * block.spread(counted * scale)
            self._counted.append(_Meetings(unknown[own], band[own], force[own]))
        self._band_cell = [block.meetings.band_fish for block in layout.blocks]
        toward = (shakers.of_record >= 0) & ~undersize
        self.legal_catch = totals(
            shakers.of_record[toward], records.number[toward], len(shakers.period)
        )
        self._escapement = np.zeros((*population.survival.shape, 2))
        self._escapement[:, 1::2] = setup.escapement

    def solve_for(self, exposure: Floats) -> Floats:
        """The rates that give the records, were the exposure to stay as it is."""
        number = self.setup.records.number
        own, sublegal, legal = np.split(
            exposure, [len(number), len(number) + len(self.legal_catch)]
        )
        wanted = ratio(self.shakers.fraction * self.legal_catch, sublegal, np.inf)
        shaker = np.minimum(wanted, ratio(self.legal_catch, legal))
        rates = np.concatenate([ratio(number, own, np.inf), shaker, np.zeros(len(shaker))])
        return np.minimum(rates, self.most)

    def hazards(self, rates: Floats) -> list[Floats]:
        """For each block, (band,)."""
        return [
            totals(band, force * pick(rates, unknown), len(cells))
            for (unknown, band, force), cells in zip(self._lethal, self._band_cell, strict=True)
        ]

    def fished(self, rates: Floats) -> list[ByClass]:
        pairs = zip(self.layout.blocks, self.hazards(rates), strict=True)
        return [ByClass(block.meetings, hazard) for block, hazard in pairs]

    def deaths_by_entry(self, last: Round) -> Floats:
        deaths = np.zeros(len(self.entries.kind))
        for block, (unknown, band, force), met in zip(
            self.layout.blocks, self._lethal, last.met, strict=True
        ):
            hazard = force * pick(last.rates, unknown)
            np.add.at(deaths, block.meetings.entry, hazard * pick(met, band))
        return deaths

    def _exposure(self, met: Iterable[Floats]) -> Floats:
        exposure = np.zeros(len(self.most))
        for (unknown, band, force), fish in zip(self._counted, met, strict=True):
            np.add.at(exposure, unknown, force * pick(fish, band))
        return exposure

    def round(self, rates: Floats) -> Round:
        population, cells = self.setup.population, self._band_cell
        fished = self.fished(rates)
        start_profile = steady_profile(self.layout, fished)
        profiles = fish_profiles(self.layout, fished, start_profile)
        alive = np.maximum(population.ages.by_stage(profiles.alive), FEWEST_ALIVE)
        escaped = self._escapement / alive[1:, :, None]
        exposed, start = back_calculate(population, escaped)
        number = exposed[:, :, 0] + exposed[:, :, 1]

        met = [
            profiles.by_band(block) * pick(number, cell)
            for block, cell in zip(self.layout.blocks, cells, strict=True)
        ]
        exposure = self._exposure(met)

        # Add back the recorded catch and its incidental deaths, split as in this forward sweep.
        fitted, deaths = self.solve_for(exposure), np.zeros(number.shape)
        for hazard, fish, cell in zip(self.hazards(fitted), met, cells, strict=True):
            np.add.at(deaths.ravel(), cell, hazard * fish)
        by_sex = deaths[:, :, None] * ratio(exposed, number[:, :, None])
        needed = back_calculate(population, self._escapement + by_sex)[0].sum(axis=2)
        # Exposure then grows with the fish, and shrinks as more of them die within the period.
        had = number * alive[:-1]
        if not population.proportional:
            had *= _mean_exposure(1 - alive[1:] / alive[:-1])
            needed *= _mean_exposure(ratio(deaths, needed))
        change = ratio(needed, had)
        changed = (fish * pick(change, cell) for fish, cell in zip(met, cells, strict=True))
        improved, escaped = self.solve_for(self._exposure(changed)), escaped[:, 1::2]
        return Round(rates, start_profile, exposed, start, escaped, met, exposure, improved)


def _mean_exposure(dying: Floats) -> Floats:
    """(1 - exp(-Z)) / Z for the even hazard Z that kills this share."""
    dying = np.clip(dying, 1e-30, 1 - FEWEST_ALIVE)
    return dying / -np.log1p(-dying)


@dataclass(frozen=True, eq=False)
class Solution:
    model: Model
    sweeps: Sweeps
    last: Round
    rounds: int


def find_rates(setup: Setup) -> Solution:
    records, population = setup.records, setup.population
    shakers = shaker_periods(setup)
    record, group, presence = record_groups(
        records, population.ages, population.migration, setup.fleet
    )
    least = np.ones(len(records))
    np.minimum.at(least, record, presence)
    most = np.append(MOST_HAZARD / least, np.full(2 * len(shakers.period), np.inf))
    most[: len(records)][records.released] *= 100  # most of the fish met live to be met again

    thin, open_to_review = thin_records(setup), may_be_undersize(setup)
    sweeps = Sweeps(setup, shakers, thin, most)
    changes = np.zeros(len(records), dtype=int)
    rates: Floats = np.zeros(len(most))
    mixer, best, reviewed, waited = Anderson(len(most), 12, 1.0), np.inf, False, 0
    for rounds in range(1, MOST_ROUNDS + 1):
        last = sweeps.round(rates)
        logs = np.log(np.maximum(rates, LEAST_RATE))
        miss = np.abs(np.log(np.maximum(sweeps.solve_for(last.exposure), LEAST_RATE)) - logs)
        error = miss.max(initial=0.0)
        best, waited = (error, 0) if error < best / 2 else (best, waited + 1)
        settled = error < TOLERANCE or (error < GOOD_ENOUGH and waited > 20)
        if settled or rounds % REVIEW_EVERY == 0 or (error < 1e-2 and not reviewed):
            reviewed = True
            exhausted = rates[: len(records)] >= most[: len(records)] * (1 - 1e-9)
            needs_more = records.number > MOST_LEGAL * _legal_fish(sweeps, last, record, group)
            undersize = thin | (open_to_review & (needs_more | exhausted))
            # A record on the line can flip for ever, since the verdict moves the line: keep it.
            undersize |= sweeps.undersize & (changes >= 3)
            flipped = undersize != sweeps.undersize
            if flipped.any():
                changes += flipped
                sweeps = Sweeps(setup, shakers, undersize, most)
                rates = last.improved.copy()
                rates[: len(records)][flipped] = np.minimum(rates[: len(records)][flipped], 0.01)
                mixer.forget()
                best, reviewed = np.inf, False
                continue
            if settled:
                _refuse_unmet(setup, last, exhausted)
                return Solution(_model(sweeps, last), sweeps, last, rounds)
        if error > 1:
            mixer.forget()
        step = mixer.step(logs, np.log(np.maximum(last.improved, LEAST_RATE)))
        rates = np.minimum(np.exp(step), most) * (last.improved > 0)

    _refuse_unmet(setup, last, rates[: len(records)] > most[: len(records)] / 4)
    worst = int(miss[: len(records)].argmax())
    raise ConvergenceError(
        f"The calibration did not settle in {MOST_ROUNDS:,} rounds: it still misses the "
        f"{records.describe(setup.study, worst)} by {miss[worst]:.2g} of their number. Look for "
        "escapement that is missing or far too small for that stock and age."
    )


def _legal_fish(sweeps: Sweeps, last: Round, record: Ints, group: Ints) -> Floats:
    """(record,) the legal fish of the groups that it covers, wherever they are."""
    setup = sweeps.setup
    records, population = setup.records, setup.population
    period, stage = records.period[record], population.ages.group_stage[group]
    limit = setup.rules.min_length[period, records.target[record]]
    where = position(
        limit, population.sizes.mean[period, stage], population.sizes.sd[period, stage]
    )
    legal = profile_above(
        sweeps.layout, sweeps.fished(last.rates), last.start_profile, period, group, where
    )
    return totals(record, legal * last.exposed[period, stage].sum(axis=1), len(records))


def _refuse_unmet(setup: Setup, last: Round, exhausted: Flags) -> None:
    records = setup.records
    supplied = (last.rates * last.exposure)[: len(records)]
    for record in np.flatnonzero(exhausted & (supplied < records.number * (1 - GOOD_ENOUGH))):
        if records.released[record]:
            size = "sublegal" if records.sublegal[record] else "legal"
            what = f"the model holds too few {size} fish there for so many to be met."
            remedy = "Check the row's size, the season's min_length and the stock's growth."
        else:
            what = (
                "the substocks that go there cannot supply so many, with the rest of their catch "
                f"(about {supplied[record]:,.0f} are left for it)."
            )
            remedy = "Raise their share in the substocks table, or let another migrate there too."
        records.complain(setup.findings, record, what, remedy)
    setup.findings.stop_if_any()


def _model(sweeps: Sweeps, last: Round) -> Model:
    setup, entries, shakers = sweeps.setup, sweeps.entries, sweeps.shakers
    ages, records = setup.population.ages, setup.records
    entering = last.start[::2] + last.start[1::2]
    maturation = ratio(last.start[1::2], entering)
    maturation[ages.cohort_is_oldest] = 1.0
    escaping = np.minimum(ratio(last.escaped, last.exposed[:, 1::2]), 1.0)
    escaping[(last.escaped > 0) & (np.cumsum(last.escaped[::-1] > 0, axis=0)[::-1] == 1)] = 1.0

    capped = np.zeros(setup.rules.is_open.shape, dtype=bool)
    capped[shakers.period, shakers.target] = shaker_shortfall(sweeps, last) > 0
    landed = np.append(
        np.where(records.released, -1, records.index), np.full(2 * len(shakers.period), -1)
    )
    record = np.where(entries.origin == OWN, landed[entries.unknown], -1)
    value = entries.share * last.rates[entries.unknown]
    real = (entries.kind != Kind.CENSUS) & (value > 0)
    kept = entries.where(real)
    rates = Rates(
        kept.kind, kept.target, kept.period, kept.stage, value[real], record[real], capped
    )
    life = LifeTable(entering[ages.first_cohort], maturation, escaping)
    return Model(setup.population, setup.fleet, life, rates)


def shaker_shortfall(sweeps: Sweeps, last: Round) -> Floats:
    """(shaker period,) deaths that `shaker_fraction` asks for beyond what the cap allows."""
    wanted = sweeps.shakers.fraction * sweeps.legal_catch
    first = len(sweeps.setup.records)
    short = wanted - (last.rates * last.exposure)[first : first + len(wanted)]
    return np.where(short > 1e-7 * wanted, short, 0.0)
