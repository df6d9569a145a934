"""A study as arrays."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from fishsim.calibration.fisheries import BaseRules, base_rules, make_fleet
from fishsim.calibration.records import ANY, Records, SetupFindings, codes, make_records
from fishsim.calibration.sizes import make_sizes
from fishsim.calibration.stocks import (
    last_escapement,
    make_ages,
    make_escapement,
    make_migration,
    make_survival,
    possible_stages,
)
from fishsim.model.arrays import Flags, Floats, Ints, expand
from fishsim.model.fleet import Fleet, Setting, needs_weight
from fishsim.model.population import Ages, Migration, Population
from fishsim.study import Study

MOST_RICKER_A = 20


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
    findings: SetupFindings

    def mark(self, stock: Ints) -> Ints:
        return self.population.marked[stock].astype(np.intp)


def set_up(study: Study, broken: Collection[str] = ()) -> Setup:
    """Lay the study out. What it lacks for that is left in `findings`."""
    findings = SetupFindings(study, broken)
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
        length_memory=study.length_memory,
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


def check_setup(setup: Setup) -> None:
    """Add what is wrong to the setup's findings."""
    _check_records(setup)
    _check_needs(setup)
    _check_curves(setup)
    _check_selective_seasons(setup)


def _check_records(setup: Setup) -> None:
    records, rules, findings = setup.records, setup.rules, setup.findings
    ages, cell = setup.population.ages, (records.period, records.target)
    is_open = rules.is_open[cell]
    for record in np.flatnonzero(~is_open):
        when = setup.population.calendar.spell_period(records.period[record])
        remedy = "Correct the period, or widen the season in the seasons table."
        records.complain(findings, record, f"{when} is outside its season.", remedy, ("seasons",))
    kept = rules.may_keep[(*cell, setup.mark(records.stock))]
    for record in np.flatnonzero(is_open & ~kept & ~records.released):
        what = "that season's `retain` does not let such fish be kept."
        remedy = "Move the row to the releases table, or correct `retain` or the stock's `marked`."
        records.complain(findings, record, what, remedy, ("seasons",))
    for record in np.flatnonzero(is_open & records.sublegal & ~rules.limited[cell]):
        what = "they are called sublegal, but that season has no minimum length."
        remedy = "Give the season a min_length, or call the fish legal."
        records.complain(findings, record, what, remedy, ("seasons",))
    for record in np.flatnonzero(~setup.covers.any(axis=1)):
        if ages.cohort_is_oldest[records.cohort[record]] and records.maturity[record] == 0:
            what = "that is the stock's oldest age in the data, at which all mature."
            remedy = "Blank the maturity, or add the next age's catch, escapement or mortality."
            records.complain(findings, record, what, remedy, ("catch", "escapement"))
        else:
            area = setup.fleet.labels["area"][records.target[record]]
            what = f"migration puts no such fish in {area} then."
            remedy = f"Add {area} to their rows in the migration table, or correct this row."
            records.complain(findings, record, what, remedy, ("migration", "substocks"))


def _check_needs(setup: Setup) -> None:
    """Limits need lengths, and most prices need weights."""
    fleet, sizes, met = setup.fleet, setup.population.sizes, stocks_met(setup)
    tariff = fleet.schedule.settings[Setting.TARIFF, :, 0].astype(np.intp)
    by_weight = np.array([needs_weight(bands) for bands in fleet.schedule.tariffs])[tariff]
    growth = "initial_length, max_length, initial_sd and final_sd with rows in the growth table"
    for lacking, asking, what, remedy in (
        (
            ~sizes.measured,
            setup.rules.limited.sum(axis=0) > 0,
            "no lengths, yet meets the minimum length of",
            f"Give it {growth}, or rows in the lengths table.",
        ),
        (
            sizes.weight_a == 0,
            by_weight & setup.rules.is_open.any(axis=0),
            "no weights, yet is priced by weight in",
            "Give it growth with weight_a and weight_b, or give its catch a mean_weight.",
        ),
    ):
        clash = met & asking[:, None] & lacking
        for stock in np.flatnonzero(clash.any(axis=0)):
            names = fleet.listing(np.flatnonzero(clash[:, stock]))
            message = f"{setup.population.ages.stocks[stock]} has {what} {names}."
            row = setup.study.stocks["row"].iat[stock]
            setup.findings.problem("stocks", row, message, remedy, ("growth", "lengths", "catch"))


def _check_curves(setup: Setup) -> None:
    stocks = setup.study.stocks
    for stock in stocks[stocks["ricker_a"] > MOST_RICKER_A].itertuples():
        message = f"A ricker_a of {stock.ricker_a:g} is too large for the log of a spawner's young."
        remedy = f"Give at most {MOST_RICKER_A}, and see that it is not swapped with ricker_b."
        setup.findings.problem("stocks", stock.row, message, remedy)


def _check_selective_seasons(setup: Setup) -> None:
    """Fish that had to be released need evidence of how often they were met."""
    fleet, rules, releases = setup.fleet, setup.rules, setup.releases
    unseen = rules.must_release & ~rules.may_keep
    stocks = np.arange(len(setup.stand_in))
    may_meet = stocks_met(setup) | (fleet.takes & ~setup.population.migration.stated)
    shown = np.zeros_like(may_meet)
    legal = releases[~releases.sublegal]
    legal = legal[rules.must_release[legal.period, legal.target, setup.mark(legal.stock)]]
    shown[legal.target, legal.stock] = True
    asked = unseen[:, :, setup.mark(stocks)].any(axis=0) & may_meet & ~shown
    for target, stock in zip(*np.nonzero(asked), strict=True):
        name, other = setup.population.ages.stocks[stock], setup.stand_in[stock]
        remedy = (
            "Add its legal fish to the releases table (a number of 0 says that none was met), or "
            "name as its stand_in a stock that the fishery kept."
        )
        message = f"{fleet.describe(target)} had to release {name}, and nothing shows how often"
        if other != ANY:
            theirs = fleet.takes[:, other] & (fleet.target_fishery == fleet.target_fishery[target])
            periods = unseen[:, target, setup.mark(stock)]
            kept = rules.may_keep[periods][:, theirs, setup.mark(other)].any(axis=1)
            if kept.all() or shown[theirs, other].any():
                continue
            message += f" it or its stand-in, {setup.population.ages.stocks[other]},"
        else:
            message += " it"
        row = setup.study.stocks["row"].iat[stock]
        needs = "releases", "seasons", "migration"
        setup.findings.problem("stocks", row, f"{message} was met.", remedy, needs)

    openings, records = rules.openings, setup.records
    freed = np.zeros(rules.is_open.shape, dtype=bool)
    these = records.released & ~records.sublegal
    freed[records.period[these], records.target[these]] = True
    for marked in range(2):
        some = (stocks_met(setup) & (setup.mark(stocks) == marked)).any(axis=1)
        freed |= rules.must_release[:, :, marked] & some
    unknown = freed[openings.period, openings.target] & (openings[Setting.RELEASE_MORTALITY] < 0)
    for target in np.unique(openings.target[unknown]):
        setup.findings.problem(
            "fisheries",
            setup.study.fisheries["row"].iat[target],
            f"{fleet.describe(target)} released legal fish but has no release_mortality.",
            "Give it one: the share of released fish that die.",
            ("seasons",),
        )
