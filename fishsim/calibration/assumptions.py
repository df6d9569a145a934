"""What a calibration had to assume, and how many fish each assumption involves."""

import math
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from fishsim.calibration.setup import Setup, stocks_met
from fishsim.calibration.solve import Solution, shaker_shortfall
from fishsim.calibration.stocks import describe_cohort
from fishsim.calibration.unknowns import OLDER, SHARED, STAND_IN, legal_enough, thin_records
from fishsim.formats import count, listing
from fishsim.model.arrays import Flags, Ints
from fishsim.model.fleet import Setting
from fishsim.model.layout import Model
from fishsim.model.rates import Kind
from fishsim.notes import Note, Remedy, about, in_study, warning
from fishsim.study import Study

MOST_LIKELY_A = 3.5  # 33 adults for each spawner
MOST_DRIFT = 5  # the factor between the base years' spawners and where the curve takes them


@dataclass(frozen=True)
class _Curve:
    stock: str
    row: int
    a: float
    b: float
    spawners: float  # in the base years
    unfished: float  # the spawners that the base years' recruits would leave

    @property
    def settled(self) -> float:
        """The spawners at which the curve balances the base years' fishing, or NaN."""
        if not (self.spawners > 0 and self.unfished > 0):
            return math.nan
        return self.b * max(1 + math.log(self.spawners / self.unfished) / self.a, 0)


def question_curves(study: Study, model: Model) -> list[Note]:
    """A note on each curve that seems not to belong to its stock. None stops a calibration."""
    return [
        _doubted(curve, f"{curve.stock} ({study.sources['stocks']}, row {curve.row}): {doubt}")
        for curve in _curves(study, model)
        if (doubt := _doubt(curve))
    ]


def drift_notes(study: Study, model: Model, stocks: Collection[str]) -> list[Note]:
    """Where these stocks' curves take them with no change of rules, or what is wrong with them."""
    notes = []
    for curve in _curves(study, model):
        if curve.stock in stocks and (doubt := _doubt(curve)):
            notes.append(_doubted(curve, f"{curve.stock}: {doubt}"))
        elif curve.stock in stocks and curve.settled > 0:
            message = (
                f"With no change of rules, a run of years takes {curve.stock} from the base years' "
                f"{curve.spawners:,.0f} spawners to about {curve.settled:,.0f}."
            )
            notes.append(Note("study", message))
    return notes


def _doubted(curve: _Curve, text: str) -> Note:
    return warning("doubtful curve", text, about=about([curve.stock]))


def _curves(study: Study, model: Model) -> Iterator[_Curve]:
    if study.stocks["ricker_a"].isna().all():
        return
    unfished = model.cycle.recruits * model.spawner_chances[1]
    escaped = study.escapement.groupby("stock")["number"].sum()
    for row, left in zip(study.stocks.itertuples(), unfished, strict=True):
        if row.ricker_a > 0:
            spawners = escaped.get(row.stock, 0.0)
            yield _Curve(row.stock, row.row, row.ricker_a, row.ricker_b, spawners, left)


def _doubt(curve: _Curve) -> str:
    a, b, spawners, settled = curve.a, curve.b, curve.spawners, curve.settled
    if b < min(1, spawners / MOST_DRIFT):
        return (
            f"Is the ricker_b of {b:g} a slope (beta)? It must be the unfished spawners, and as it "
            f"stands the stock dies out in a run of years. For that slope, give {a / b:,.0f}, "
            "which is ricker_a / beta."
        )
    if a > MOST_LIKELY_A:
        return (
            f"Is the ricker_a of {a:g} a logarithm, from adults to adults? It means "
            f"{math.exp(a):,.0f} adults for each spawner. If it is alpha itself, give "
            f"{math.log(a):.3f}. A curve in smolts must first lose their deaths at sea."
        )
    if settled == 0:
        taken = 1 - spawners / curve.unfished
        return (
            f"Is the ricker_a of {a:g} right? That curve bears an exploitation rate of at most "
            f"{-math.expm1(-a):.0%}, and the base years took {taken:.0%}. In a "
            "run of years the stock dies out with no change of rules."
        )
    if settled < spawners / MOST_DRIFT or settled > spawners * MOST_DRIFT:
        return (
            f"Are the ricker_a of {a:g} and ricker_b of {b:,.6g} this stock's, and in its units? "
            f"With no change of rules, they take its {spawners:,.0f} spawners to {settled:,.0f}. "
            "A study of tagged fish may hold only part of a stock."
        )
    return ""


def list_assumptions(solution: Solution) -> tuple[Note, ...]:
    setup = solution.sweeps.setup
    notes = [*_undersize(solution), *_borrowed(solution), *_capped(solution), *_unstated(setup)]
    notes += _unreleased(setup) + question_curves(setup.study, solution.model)
    return mark_routine(setup.study, [*setup.study.notes, *setup.findings.notes, *notes])


def mark_routine(study: Study, notes: Iterable[Note]) -> tuple[Note, ...]:
    """An assumption is routine where the study has nothing that it could act on.

    With no sexed fish the sexes are alike, with one area nobody migrates, and with no prices
    nothing has a value. Weights that nothing gives are left out of what is shown.
    """
    weighed = study.stocks["weight_a"].notna().any() or study.catch["mean_weight"].notna().any()
    idle = {
        "sex": not study.escapement["sex"].any(),
        "migration": len(study.areas) == 1,
        "prices": study.prices.empty,
        "weight": study.prices.empty and not weighed,
    }
    return tuple(
        replace(note, routine=True) if idle.get(note.code) and not note.about.place else note
        for note in notes
    )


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
                where = about(fisheries=setup.fleet.fisheries_of(these.target))
                notes.append(
                    Note("undersize landings", message, float(these.number.sum()), about=where)
                )
    return notes


def _borrowed(solution: Solution) -> list[Note]:
    sweeps, last = solution.sweeps, solution.last
    setup, entries = sweeps.setup, sweeps.entries
    ages = setup.population.ages
    deaths = sweeps.deaths_by_entry(last)
    notes = []

    def note(topic: str, chosen: Flags, message: str, advice: str | Remedy = "") -> None:
        if chosen.any():
            cohorts = np.unique(entries.stage[chosen] // 2)
            who = listing((describe_cohort(ages, cohort) for cohort in cohorts), 3)
            text = f"{who}: {message} The fish counted here are the deaths that rest on it."
            whose = about(ages.stocks[stock] for stock in ages.cohort_stock[cohorts])
            notes.append(Note(topic, text, float(deaths[chosen].sum()), about=whose, advice=advice))

    note(
        "borrowed contact",
        entries.origin == OLDER,
        "where under 5% are legal, the sublegal fish borrow the contact rate of the next older "
        "age, which is 0 where that age has no catch.",
        in_study("To borrow nothing, set borrow_contact to false in the study's settings."),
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
    if not setup.study.borrow_contact:
        return [*notes, *_unborrowed(setup, period, target)]
    oldest = 2 * np.flatnonzero(ages.cohort_is_oldest) + 1
    met = stocks_met(setup)[target] & setup.population.exists[period][:, oldest]
    alone = met & ~legal_enough(setup, period[:, None], target[:, None], oldest)
    if alone.any():
        whose = about(ages.stocks[stock] for stock in np.flatnonzero(alone.any(axis=0)))
        message = (
            f"{listing(whose.stocks, 3)}: at times under 5% are legal even at the oldest age in "
            f"{setup.fleet.listing(target[alone.any(axis=1)])}, so there is no contact rate to "
            "borrow, and it is taken as 0."
        )
        notes.append(Note("borrowed contact", message, about=whose))
    return notes


def _unborrowed(setup: Setup, period: Ints, target: Ints) -> list[Note]:
    """The thin groups of a study that borrows nothing, in these periods of a length limit."""
    ages = setup.population.ages
    met = stocks_met(setup)[target][:, ages.stage_stock] & setup.population.exists[period]
    thin = met & ~legal_enough(setup, period[:, None], target[:, None], np.arange(met.shape[1]))
    cohorts = np.unique(np.flatnonzero(thin.any(axis=0)) // 2)
    message = (
        f"{listing((describe_cohort(ages, cohort) for cohort in cohorts), 3)}: borrow_contact is "
        "false, so where under 5% are legal, the sublegal fish have no contact rate but that of a "
        "releases record. Their deaths may be too few, and a lower limit would not catch them."
    )
    whose = about(ages.stocks[stock] for stock in ages.cohort_stock[cohorts])
    return [Note("borrowed contact", message, about=whose)] if len(cohorts) else []


def _capped(solution: Solution) -> list[Note]:
    short = shaker_shortfall(solution.sweeps, solution.last)
    if not short.any():
        return []
    fleet, targets = solution.sweeps.setup.fleet, solution.sweeps.shakers.target[short > 0]
    names, where = fleet.listing(targets), about(fisheries=fleet.fisheries_of(targets))
    periods = count(int(np.count_nonzero(short)), "period")
    message = (
        f"In {periods} of {names}, shaker_fraction asks for more deaths "
        "than there were contacts. The shaker rate is capped at the pooled contact rate, which "
        "leaves this shortfall."
    )
    return [Note("capped shakers", message, float(short.sum()), about=where)]


def _unreleased(setup: Setup) -> list[Note]:
    """Periods in which a stock had to be released, and has no record beside those of others."""
    rules, legal = setup.rules, setup.releases[~setup.releases.sublegal]
    ages, unseen = setup.population.ages, rules.must_release & ~rules.may_keep
    present = np.logical_or.reduceat(setup.population.exists, 2 * ages.first_cohort, axis=1)
    gaps, stocks = [], []
    for target, stock in sorted(set(zip(legal.target.tolist(), legal.stock.tolist(), strict=True))):
        silent = unseen[:, target, setup.mark(stock)] & present[:, stock]
        silent[legal.period[(legal.target == target) & (legal.stock == stock)]] = False
        if silent.any() and setup.stand_in[stock] < 0:
            periods = listing(np.flatnonzero(silent) + 1, 8)
            stocks.append(ages.stocks[stock])
            gaps.append(
                f"{ages.stocks[stock]} in {setup.fleet.describe(target)} (period {periods})"
            )
    message = (
        f"Fish that had to be released have no releases row, so none is taken to have been met: "
        f"{listing(gaps, 3)}. If some were, add rows or name a stand_in."
    )
    return [Note("no releases", message, about=about(stocks))] if gaps else []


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
                    about=about(fisheries=setup.fleet.fisheries_of(these.target)),
                )
            )
    return notes
