"""The rates that a calibration solves for, and every fish that each of them reaches.

There is one unknown for each record, then a shaker rate and a census for each period of a
fishery that uses the 1974 form. A record's rate reaches the fish that it covers, and also those
that have no evidence of their own and must borrow.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fishsim.calibration.records import ANY, Records
from fishsim.calibration.setup import Setup
from fishsim.model.arrays import Flags, Floats, Index, Ints, ratio
from fishsim.model.catch import unfished_share_above
from fishsim.model.fleet import Setting
from fishsim.model.hazard_table import uses_1974_form
from fishsim.model.rates import Kind

THIN = 0.05  # with a smaller share legal, a group's catch says nothing about contact

OWN, SHARED, OLDER, STAND_IN = range(4)


class Entries(NamedTuple):
    """Each entry's rate is `share` times its unknown."""

    kind: Ints
    target: Ints
    period: Ints
    stage: Ints
    unknown: Ints
    share: Floats
    origin: Ints  # OWN entries are the ones that must return the unknown's record

    def where(self, chosen: Flags | Ints) -> "Entries":
        return Entries(*(column[chosen] for column in self))  # type: ignore[arg-type]

    def recast(self, kind: Kind, origin: int | None = None) -> "Entries":
        """The same rates on other fish of the same stage."""
        origins = (
            np.maximum(self.origin, SHARED) if origin is None else np.full_like(self.kind, origin)
        )
        return self._replace(kind=np.full_like(self.kind, kind), origin=origins)


def join(parts: list[Entries]) -> Entries:
    return Entries(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))


@dataclass(frozen=True, eq=False)
class ShakerPeriods:
    """The periods of fisheries that use the 1974 form and have some catch."""

    period: Ints
    target: Ints
    fraction: Floats
    of_record: Ints  # (record,) the one that its catch counts toward, or -1


def shaker_periods(setup: Setup) -> ShakerPeriods:
    rules, records = setup.rules, setup.records
    uses = uses_1974_form(rules.openings)
    fraction = rules.mean(rules.openings[Setting.SHAKER_FRACTION] * uses)
    caught = np.zeros(fraction.shape, dtype=bool)
    caught[records.period[~records.released], records.target[~records.released]] = True
    period, target = np.nonzero(caught & (fraction > 0))
    number = np.full(fraction.shape, -1)
    number[period, target] = np.arange(len(period))
    of_record = np.where(records.released, -1, number[records.period, records.target])
    return ShakerPeriods(period, target, fraction[period, target], of_record)


def legal_enough(setup: Setup, period: Ints, target: Ints, stage: Ints) -> Flags:
    """Whether at least 5% of the stage, unfished, is legal under the base limit."""
    sizes, limit = setup.population.sizes, setup.rules.min_length[period, target]
    return unfished_share_above(limit, sizes.mean[period, stage], sizes.sd[period, stage]) >= THIN


def record_kinds(setup: Setup) -> Ints:
    records = setup.records
    forced = setup.rules.must_release[records.period, records.target, setup.mark(records.stock)]
    return np.select(
        [~records.released, records.sublegal, forced],
        [Kind.KEPT, Kind.SUBLEGAL, Kind.FREED],
        Kind.LET_GO,
    )


def may_be_undersize(setup: Setup) -> Flags:
    """(record,) it is of legal fish under a limit, and is the period's one sign of them."""
    records, kinds = setup.records, record_kinds(setup)
    cell = records.period, records.target
    kept = setup.rules.may_keep[(*cell, setup.mark(records.stock))]
    return (setup.rules.min_length[cell] > 0) & (
        (kinds == Kind.KEPT) | (kinds == Kind.FREED) & ~kept
    )


def thin_records(setup: Setup) -> Flags:
    """(record,) every group that it covers is under 5% legal."""
    records = setup.records
    enough = legal_enough(setup, records.period[:, None], records.target[:, None], records.stages)
    return may_be_undersize(setup) & ~(enough & setup.covers).any(axis=1)


def make_entries(setup: Setup, undersize: Flags, shakers: ShakerPeriods) -> Entries:
    records, rules, ages = setup.records, setup.rules, setup.population.ages
    area = setup.fleet.target_area[records.target]
    record, maturity = np.nonzero(records.names & setup.visits[records.stages, area[:, None]])
    own = Entries(
        kind=np.where(undersize, Kind.ANY_LENGTH, record_kinds(setup))[record],
        target=records.target[record],
        period=records.period[record],
        stage=2 * records.cohort[record] + maturity,
        unknown=record,
        share=np.ones(len(record)),
        origin=np.full(len(record), OWN),
    )

    def during(table: Flags, entries: Entries) -> Flags:
        return table[entries.period, entries.target, setup.mark(ages.stage_stock[entries.stage])]

    # The contact rate of legal fish: from the catch, or where none could be kept, the releases.
    telling = (own.kind == Kind.KEPT) | (own.kind == Kind.FREED) & ~during(rules.may_keep, own)
    legal_releases = setup.releases[~setup.releases.sublegal]
    lent = _lend_to_stand_ins(setup, own.where(telling | (own.kind == Kind.ANY_LENGTH)))
    lent = _unrecorded(setup, lent.where(~during(rules.may_keep, lent)), legal_releases)
    freed = own.where((own.kind == Kind.KEPT) & during(rules.must_release, own))
    freed = _unrecorded(setup, freed.recast(Kind.FREED), legal_releases)

    contact = join([own.where(telling), lent.where(lent.kind == Kind.FREED)])
    contact = contact.where(rules.limited[contact.period, contact.target])
    contact = contact.where(legal_enough(setup, contact.period, contact.target, contact.stage))
    borrowed = _lend_to_younger(setup, contact) if setup.study.borrow_contact else []
    sublegal = join([contact.recast(Kind.SUBLEGAL), *borrowed])
    sublegal = _unrecorded(setup, sublegal, setup.releases[setup.releases.sublegal])
    return join([own, freed, lent, sublegal, *_shaker_entries(setup, shakers)])


def _unrecorded(setup: Setup, entries: Entries, releases: Records) -> Entries:
    """Those of `entries` whose fish no row of `releases` covers."""
    if not len(releases):
        return entries
    releases = releases[releases.age <= setup.population.ages.oldest_age[releases.stock]]
    shape = (*setup.rules.is_open.shape, len(setup.visits))
    row, maturity = np.nonzero(releases.names)
    fish = releases.period[row], releases.target[row], 2 * releases.cohort[row] + maturity
    ours = np.ravel_multi_index((entries.period, entries.target, entries.stage), shape)
    return entries.where(~np.isin(ours, np.ravel_multi_index(fish, shape)))


def _lend_to_younger(setup: Setup, donors: Entries) -> list[Entries]:
    """Thin groups borrow the mean rate of the next older age's maturities that are not thin."""
    ages, area = setup.population.ages, setup.fleet.target_area

    def sort(entries: Entries) -> tuple[Ints, Flags, Flags]:
        """Both stages of each entry's cohort, and which are thin and which not."""
        stages = 2 * (entries.stage[:, None] // 2) + np.arange(2)
        there = setup.visits[stages, area[entries.target][:, None]]
        enough = legal_enough(setup, entries.period[:, None], entries.target[:, None], stages)
        return stages, there & ~enough, there & enough

    donors = donors._replace(share=donors.share / sort(donors)[2].sum(axis=1))
    borrowed = []
    while len(donors.stage):
        donors = donors.where(ages.cohort_rank[donors.stage // 2] > 0)
        donors = donors._replace(stage=donors.stage - 2)
        stages, thin, enough = sort(donors)
        donor, maturity = np.nonzero(thin)
        taken = donors.where(donor)._replace(stage=stages[donor, maturity])
        borrowed.append(taken.recast(Kind.SUBLEGAL, OLDER))
        donors = donors.where(enough.sum(axis=1) == 0)
    return borrowed


def _lend_to_stand_ins(setup: Setup, donors: Entries) -> Entries:
    """Copy each stand-in's rates to the stocks that name it, at the same age or its nearest."""
    fleet, ages, migration = setup.fleet, setup.population.ages, setup.population.migration
    lent = [donors.where(np.zeros(0, dtype=np.intp))]
    donor_stock = ages.stage_stock[donors.stage]
    for stock in np.flatnonzero(setup.stand_in != ANY):
        other = setup.stand_in[stock]
        target_in = np.full(len(fleet.fisheries), -1)
        target_in[fleet.target_fishery[fleet.takes[:, stock]]] = np.flatnonzero(
            fleet.takes[:, stock]
        )
        theirs = donors.where(
            (donor_stock == other) & (target_in[fleet.target_fishery[donors.target]] >= 0)
        )
        theirs = theirs._replace(target=target_in[fleet.target_fishery[theirs.target]])
        theirs = theirs.where(setup.rules.is_open[theirs.period, theirs.target])
        for stage in np.flatnonzero(ages.stage_stock == stock):
            age = np.clip(
                ages.cohort_age[stage // 2], ages.recruit_age[other], ages.oldest_age[other]
            )
            twin = 2 * ages.cohort(other, age) + (1 if age == ages.oldest_age[other] else stage % 2)
            copy = theirs.where(
                (theirs.stage == twin) & setup.visits[stage, fleet.target_area[theirs.target]]
            )
            share = copy.share
            if not (migration.stated[stock] and migration.stated[other]):
                # Presence read from the catch means little alone: copy the whole hazard.
                share = ratio(_mean_presence(setup, twin, copy), _mean_presence(setup, stage, copy))
            kind = np.where(copy.kind == Kind.ANY_LENGTH, Kind.ANY_LENGTH, Kind.FREED)
            copy = copy.recast(Kind.FREED, STAND_IN)
            lent.append(
                copy._replace(kind=kind, stage=np.full_like(copy.stage, stage), share=share)
            )
    return join(lent)


def _mean_presence(setup: Setup, stage: Ints | Index, entries: Entries) -> Floats:
    ages, area = setup.population.ages, setup.fleet.target_area[entries.target]
    groups = np.flatnonzero(ages.group_stage == stage)
    presence = setup.population.migration.presence(entries.period[:, None], groups, area[:, None])
    return presence @ ages.group_share[groups]


def _shaker_entries(setup: Setup, shakers: ShakerPeriods) -> list[Entries]:
    """A shaker rate and a census fall on every stage of the species that comes to the area."""
    fleet = setup.fleet
    meets = setup.visits[:, fleet.target_area].T & fleet.takes[:, setup.population.ages.stage_stock]
    which, stage = np.nonzero(meets[shakers.target])
    return [
        Entries(
            kind=np.full(len(stage), kind),
            target=shakers.target[which],
            period=shakers.period[which],
            stage=stage,
            unknown=len(setup.records) + place * len(shakers.period) + which,
            share=np.ones(len(stage)),
            origin=np.full(len(stage), OWN),
        )
        for place, kind in enumerate((Kind.SHAKER, Kind.CENSUS))
    ]
