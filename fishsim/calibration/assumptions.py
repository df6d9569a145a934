"""What a calibration had to assume, and how many fish each assumption involves."""

import numpy as np

from fishsim.calibration.curves import question_curves
from fishsim.calibration.setup import Setup, stocks_met
from fishsim.calibration.solve import Solution, shaker_shortfall
from fishsim.calibration.stocks import describe_cohort
from fishsim.calibration.unknowns import OLDER, SHARED, STAND_IN, legal_enough, thin_records
from fishsim.errors import Note, count, listing
from fishsim.model.arrays import Flags
from fishsim.model.fleet import Setting
from fishsim.model.rates import Kind


def list_assumptions(solution: Solution) -> tuple[Note, ...]:
    setup = solution.sweeps.setup
    notes = [*_undersize(solution), *_borrowed(solution), *_capped(solution), *_unstated(setup)]
    notes += _unreleased(setup) + question_curves(setup.study, solution.model)
    return (*setup.study.notes, *setup.findings.notes, *notes)


def _undersize(solution: Solution) -> list[Note]:
    setup, undersize = solution.sweeps.setup, solution.sweeps.undersize
    records, thin = setup.records, thin_records(setup)
    notes = []
    for chosen, why in (
        (thin, "under 5% of those fish are legal"),
        (undersize & ~thin, "they need over 90% of the legal fish"),
    ):
        for table, released in (("catch", False), ("releases", True)):
            these = records[chosen & (records.released == released)]
            if len(these):
                rows = f"row{'s' * (len(these) > 1)} {listing(np.sort(these.row), 8)}"
                message = (
                    f"Undersize landings in {setup.fleet.listing(these.target)} "
                    f"({setup.study.sources.get(table, table)}, {rows}): {why}, so their rate "
                    "ignores length, and would ignore a new limit."
                )
                notes.append(Note("undersize landings", message, float(these.number.sum())))
    return notes


def _borrowed(solution: Solution) -> list[Note]:
    sweeps, last = solution.sweeps, solution.last
    setup, entries = sweeps.setup, sweeps.entries
    ages = setup.population.ages
    deaths = sweeps.deaths_by_entry(last)
    notes = []

    def note(topic: str, chosen: Flags, message: str) -> None:
        if chosen.any():
            cohorts = np.unique(entries.stage[chosen] // 2)
            who = listing((describe_cohort(ages, cohort) for cohort in cohorts), 3)
            text = f"{who}: {message} The fish counted here are the deaths that rest on it."
            notes.append(Note(topic, text, float(deaths[chosen].sum())))

    note(
        "borrowed contact",
        entries.origin == OLDER,
        "where under 5% are legal, the sublegal fish borrow the contact rate of the next older "
        "age, which is 0 where that age has no catch.",
    )
    note(
        "stand-in",
        entries.origin == STAND_IN,
        "where they had to be released, they are met as often as their stand-in.",
    )
    note(
        "selective days",
        (entries.origin == SHARED) & (entries.kind == Kind.FREED),
        "on days when they had to be released, they are met as often as on the rest.",
    )

    # Thin groups with no older age to borrow from.
    period, target = np.nonzero(setup.rules.min_length > 0)
    oldest = 2 * np.flatnonzero(ages.cohort_is_oldest) + 1
    met = stocks_met(setup)[target] & setup.population.exists[period][:, oldest]
    alone = met & ~legal_enough(setup, period[:, None], target[:, None], oldest)
    if alone.any():
        who = listing((ages.stocks[stock] for stock in np.flatnonzero(alone.any(axis=0))), 3)
        message = (
            f"{who}: at times under 5% are legal even at the oldest age in "
            f"{setup.fleet.listing(target[alone.any(axis=1)])}, so there is no contact rate to "
            "borrow, and it is taken as 0."
        )
        notes.append(Note("borrowed contact", message))
    return notes


def _capped(solution: Solution) -> list[Note]:
    short = shaker_shortfall(solution.sweeps, solution.last)
    if not short.any():
        return []
    names = solution.sweeps.setup.fleet.listing(solution.sweeps.shakers.target[short > 0])
    periods = count(int(np.count_nonzero(short)), "period")
    message = (
        f"In {periods} of {names}, shaker_fraction asks for more deaths "
        "than there were contacts. The shaker rate is capped at the pooled contact rate, which "
        "leaves this shortfall."
    )
    return [Note("capped shakers", message, float(short.sum()))]


def _unreleased(setup: Setup) -> list[Note]:
    """Periods in which a stock had to be released, and has no record beside those of others."""
    rules, legal = setup.rules, setup.releases[~setup.releases.sublegal]
    ages, unseen = setup.population.ages, rules.must_release & ~rules.may_keep
    present = np.logical_or.reduceat(setup.population.exists, 2 * ages.first_cohort, axis=1)
    gaps = []
    for target, stock in sorted(set(zip(legal.target.tolist(), legal.stock.tolist(), strict=True))):
        silent = unseen[:, target, setup.mark(stock)] & present[:, stock]
        silent[legal.period[(legal.target == target) & (legal.stock == stock)]] = False
        if silent.any() and setup.stand_in[stock] < 0:
            periods = listing(np.flatnonzero(silent) + 1, 8)
            gaps.append(
                f"{ages.stocks[stock]} in {setup.fleet.describe(target)} (period {periods})"
            )
    message = (
        f"Fish that had to be released have no releases row, so none is taken to have been met: "
        f"{listing(gaps, 3)}. If some were, add rows or name a stand_in."
    )
    return [Note("no releases", message)] if gaps else []


def _unstated(setup: Setup) -> list[Note]:
    openings, records = setup.rules.openings, setup.records[~setup.records.released]
    limited, fraction = openings[Setting.MIN_LENGTH] > 0, openings[Setting.SHAKER_FRACTION]
    floor = np.array([bool(t) and t[0].min_weight > 0 for t in openings.schedule.tariffs])
    notes = []
    for topic, chosen, message in (
        (
            "shakers",
            limited & (fraction < 0) & (openings[Setting.RELEASE_MORTALITY] < 0),
            "With a minimum length but no shaker_fraction or release_mortality, no sublegal fish "
            "die in {}, for this catch.",
        ),
        (
            "shakers",
            ~limited & (fraction > 0),
            "With no minimum length there are no sublegal fish, so shaker_fraction is not applied "
            "to this catch of {}.",
        ),
        (
            "prices",
            openings[Setting.TARIFF] == 0,
            "With no prices, the catch of {} is valued at 0.",
        ),
        (
            "prices",
            floor[openings[Setting.TARIFF].astype(np.intp)],
            "In this catch of {}, fish lighter than the lowest min_weight are valued at 0.",
        ),
    ):
        affected = np.zeros(setup.rules.is_open.shape, dtype=bool)
        affected[openings.period[chosen], openings.target[chosen]] = True
        these = records[affected[records.period, records.target]]
        if len(these):
            notes.append(
                Note(
                    topic,
                    message.format(setup.fleet.listing(these.target)),
                    float(these.number.sum()),
                )
            )
    return notes
