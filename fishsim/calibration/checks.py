"""The checks of a study that need the model."""

import numpy as np

from fishsim.calibration.lookup import ANY
from fishsim.calibration.setup import Setup, stocks_met
from fishsim.model.fleet import Setting, needs_weight

MOST_RICKER_A = 20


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
