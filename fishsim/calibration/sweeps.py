"""One round of calibration: forward through the year with trial rates, then backward."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fishsim.calibration.setup import Setup
from fishsim.calibration.unknowns import OWN, ShakerPeriods, make_entries
from fishsim.model.arrays import Flags, Floats, Ints, pick, ratio, totals
from fishsim.model.catch import band_totals
from fishsim.model.channels import LANDED
from fishsim.model.fleet import Setting, keeps
from fishsim.model.layout import LayoutMaker
from fishsim.model.population import Population
from fishsim.model.rates import Kind, RateIndex, Rates
from fishsim.model.year import fish_profiles, steady_profile

FEWEST_ALIVE = 1e-12  # trial rates may wipe a group out; the rounds after put that right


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
            force = block.contact * block.spread(channels.lethality * scale)
            self._lethal.append(_Meetings(unknown, band, force))
            own = np.flatnonzero(entries.origin[block.meetings.entry] == OWN)
            force = block.contact * block.spread(counted * scale)
            self._counted.append(_Meetings(unknown[own], band[own], force[own]))
        self._band_cell = [
            block.meetings.cell_fish[block.meetings.band_cell] for block in layout.blocks
        ]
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
        return [meetings.force * pick(rates, meetings.unknown) for meetings in self._lethal]

    def deaths_by_entry(self, last: Round) -> Floats:
        deaths = np.zeros(len(self.entries.kind))
        for block, hazard, met in zip(
            self.layout.blocks, self.hazards(last.rates), last.met, strict=True
        ):
            np.add.at(deaths, block.meetings.entry, hazard * pick(met, block.meetings.band))
        return deaths

    def _exposure(self, met: Iterable[Floats]) -> Floats:
        exposure = np.zeros(len(self.most))
        for (unknown, band, force), fish in zip(self._counted, met, strict=True):
            np.add.at(exposure, unknown, force * pick(fish, band))
        return exposure

    def round(self, rates: Floats) -> Round:
        population, cells = self.setup.population, self._band_cell
        hazards = self.hazards(rates)
        start_profile = steady_profile(self.layout, hazards)
        profiles = fish_profiles(self.layout, hazards, start_profile)
        alive = np.maximum(population.ages.by_stage(profiles.alive), FEWEST_ALIVE)
        escaped = self._escapement / alive[1:, :, None]
        exposed, start = back_calculate(population, escaped)
        number = exposed[:, :, 0] + exposed[:, :, 1]

        met = [
            band_totals(block.meetings.bands, exposure) * pick(number, cell)
            for block, exposure, cell in zip(
                self.layout.blocks, profiles.exposure, cells, strict=True
            )
        ]
        exposure = self._exposure(met)

        # Add back the recorded catch and its incidental deaths, split as in this forward sweep.
        fitted, deaths = self.solve_for(exposure), np.zeros(number.shape)
        for (unknown, band, force), fish, cell in zip(self._lethal, met, cells, strict=True):
            hazard = totals(band, force * pick(fitted, unknown), len(fish))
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
