"""A study as arrays."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from fishsim.calibration.findings import Findings
from fishsim.calibration.fisheries import BaseRules, base_rules, make_fleet
from fishsim.calibration.lookup import codes
from fishsim.calibration.migration import make_migration
from fishsim.calibration.records import Records, make_records
from fishsim.calibration.sizes import make_sizes
from fishsim.calibration.stocks import (
    last_escapement,
    make_ages,
    make_escapement,
    make_survival,
    possible_stages,
)
from fishsim.model.arrays import Flags, Floats, Ints, expand
from fishsim.model.fleet import Fleet
from fishsim.model.population import Ages, Migration, Population
from fishsim.study import Study


@dataclass(frozen=True, eq=False)
class Setup:
    study: Study
    population: Population
    fleet: Fleet
    rules: BaseRules
    records: Records  # those with any fish
    releases: Records  # every row of the releases table: a zero there is evidence too
    covers: Flags  # (record, maturity) the fish are in the area then
    visits: Flags  # (stage, area) at any time of year
    escapement: Floats  # (period, cohort, sex)
    stand_in: Ints  # (stock,) or ANY
    findings: Findings

    def mark(self, stock: Ints) -> Ints:
        return self.population.marked[stock].astype(np.intp)


def set_up(study: Study, broken: Collection[str] = ()) -> Setup:
    """Lay the study out. What it lacks for that is left in `findings`."""
    findings = Findings(study, broken)
    ages = make_ages(study, findings)
    every = make_records(study, ages)
    records = every[every.number > 0]
    fleet = make_fleet(study, records, findings)
    rules = base_rules(fleet, study.calendar)
    migration = make_migration(study, ages, fleet, records, findings)
    possible = possible_stages(ages)

    record, group, _ = record_groups(records, ages, migration, fleet)
    covers = np.zeros((len(records), 2), dtype=bool)
    covers[record, group % 2] = True
    covers &= possible[records.stages]
    escapement = make_escapement(study, ages, records, covers[:, 1] & ~covers[:, 0], findings)
    periods = len(study.calendar)
    exists = ages.recruited(periods) & possible
    exists[:, 1::2] &= np.arange(periods)[:, None] <= last_escapement(escapement)
    covers &= exists[records.period[:, None], records.stages]

    visits = np.zeros((len(possible), len(fleet.areas)), dtype=bool)
    np.logical_or.at(visits, ages.group_stage, migration.visits & (ages.group_share > 0)[:, None])
    population = Population(
        calendar=study.calendar,
        ages=ages,
        migration=migration,
        sizes=make_sizes(study, ages, records, rules, findings),
        marked=study.stocks["marked"].to_numpy(bool),
        survival=make_survival(study, ages, findings),
        exists=exists,
        escapement_goal=study.stocks["escapement_goal"].to_numpy(float),
        ricker_a=study.stocks["ricker_a"].to_numpy(float),
        ricker_b=study.stocks["ricker_b"].to_numpy(float),
        proportional=study.catch_equation == "proportional",
        accounting_period=study.calendar.period_of_day[
            study.calendar.first_day(study.accounting_year_start or "1")
        ].item(),
        youngest_spawner_age=study.youngest_spawner_age or 0,
    )
    return Setup(
        study=study,
        population=population,
        fleet=fleet,
        rules=rules,
        records=records,
        releases=every[every.released],
        covers=covers,
        visits=visits & possible[:, None],
        escapement=escapement,
        stand_in=codes(study.stocks["stand_in"], ages.stocks),
        findings=findings,
    )


def record_groups(
    records: Records, ages: Ages, migration: Migration, fleet: Fleet
) -> tuple[Ints, Ints, Floats]:
    """Each record paired with each group that it names and that is in the area then."""
    subcohorts, counts = (
        np.argsort(ages.subcohort_cohort, kind="stable"),
        np.bincount(ages.subcohort_cohort),
    )
    named, maturity = np.nonzero(records.names)
    cohort = records.cohort[named]
    owner, place = expand((np.cumsum(counts) - counts)[cohort], counts[cohort])
    record, group = named[owner], 2 * subcohorts[place] + maturity[owner]
    area = fleet.target_area[records.target[record]]
    presence = migration.presence(records.period[record], group, area)
    there = (presence > 0) & (ages.group_share[group] > 0)
    return record[there], group[there], presence[there]


def stocks_met(setup: Setup) -> Flags:
    """(target, stock) the stock is of the target's species and comes to its area."""
    by_stock = np.logical_or.reduceat(setup.visits, 2 * setup.population.ages.first_cohort)
    return setup.fleet.takes & by_stock[:, setup.fleet.target_area].T
