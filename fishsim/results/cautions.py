"""What a scenario's answer rests on beyond the data, and what in it deserves a second look."""

from collections.abc import Iterator

import numpy as np

from fishsim.formats import count, factor, listing
from fishsim.model.arrays import Flags, totals
from fishsim.model.fleet import KEEP_MARKED, Setting
from fishsim.model.hazard_table import uses_1974_form
from fishsim.notes import IN_CHANGES, About, Note, Remedy, about, remedy, warning
from fishsim.results.length_cautions import length_cautions
from fishsim.results.river_cautions import river_cautions
from fishsim.results.schedule_tables import Limit, every_limit, limit_name
from fishsim.results.units import where
from fishsim.simulation.outcome import Outcome

FEWEST = 0.5  # fish of a stock, below which the cap is not worth a word
SOLVE_FIRST = Remedy(
    "To try proposals, write the solved forecasts with `--forecasts FILE`, and build on that file.",
    "To try proposals, build on the file that `fishsim run --forecasts FILE` writes.",
    "To try proposals, choose Set the season up, under Forecasts.",
)
_RETURNS_MISSED = {
    "keep": "Those fish keep the forecast that they had before. Either none of them mature, or the "
    "fisheries take them all, or other fish of their pool already pass the number.",
    "solve": "The nearest that was found is used.",
}
FAR_EFFORT = 3.0
LEAST_ERROR = 1e-6


def capped_catch(outcome: Outcome) -> Iterator[Note]:
    population = outcome.model.population
    if not population.proportional:
        return
    ages = population.ages
    spared = np.zeros(len(ages.stocks))
    for ledger in outcome.ledgers:
        for index, block in enumerate(ledger.layout.blocks):
            if (total := ledger.total_hazard(index)).max(initial=0) <= 1:
                continue
            beyond = (ledger.fish_exposed(index) * total * np.maximum(total - 1, 0)).sum(axis=1)
            spared += totals(ages.group_stock[block.meetings.cell_group], beyond, len(spared))
    stocks = [ages.stocks[stock] for stock in np.argsort(-spared) if spared[stock] >= FEWEST]
    if stocks:
        message = (
            "catch in proportion to effort would take more fish than there are of some "
            f"ages or lengths of {listing(stocks, 3)}. Those fish are all taken, and no more, so "
            "catch falls short of that proportion."
        )
        yield warning("catch cap", message, float(spared.sum()), about=about(stocks))


def limit_cautions(outcome: Outcome) -> Iterator[Note]:
    rows = list(every_limit(outcome))
    # A quota of the model year is not expected to be taken again in the look-ahead.
    unmet = [
        row
        for row in rows
        if row.status != "met" and row.kind != "abundance"
        if not row.ahead or row.clause.get("next_year")
    ]
    untaken = [row for row in unmet if row.kind == "quota" and row.outcome == 0]
    if len(untaken) > 1:
        unmet = [row for row in unmet if not (row.kind == "quota" and row.outcome == 0)]
        names = listing((row.name for row in untaken), 3)
        message = f"{len(untaken)} quotas take nothing, being closed or without fish: {names}."
        yield Note("quota", message, code="quotas-untaken", figures=(len(untaken),))
    for row in unmet:
        topic = "quota" if row.kind == "quota" else "goal"
        yield Note(
            topic,
            _unmet(row),
            severity="warning" if (topic, row.status) == ("goal", "missed") else "note",
            code=f"{topic}-{row.status.replace(' ', '-')}",
            about=About(
                row.clause.get("stock", ()), row.clause.get("fishery", ()), row.clause.place
            ),
            figures=(row.number, row.outcome, np.nan_to_num(row.effort_factor)),
        )
    if replaced := outcome.controls.superseded:
        names = listing(map(limit_name, replaced), 3)
        message = f"A harvest rate sets the effort in place of these imported quotas: {names}."
        yield Note("harvest rate", message)
    if outcome.error > LEAST_ERROR:
        message = (
            "no closing dates and efforts were found that meet the quotas and goals "
            f"exactly. The nearest are given, and miss one by {outcome.error:.2%} of its number."
        )
        yield warning("nearest outcome", message, figures=(outcome.error,))
    yield from _returns([row for row in rows if row.kind == "abundance"])


def far_effort(outcome: Outcome, before: Outcome | None) -> Iterator[Note]:
    """Effort is measured from the same quota's in `before`, where that has it. An imported quota
    is fished at any multiple of the base years' effort, so without that it is not questioned."""
    planned = {
        row.key: row.effort_factor
        for row in (every_limit(before) if before else ())
        if "imported" in row.clause and row.effort_factor > 0
    }
    factors = [
        (row.effort_factor / planned.get(row.key, usual), row.name)
        for row in every_limit(outcome)
        if not row.clause.imported
        for usual in [np.inf if "imported" in row.clause else 1.0]
    ]
    if far := sorted((each for each in factors if each[0] > FAR_EFFORT), reverse=True):
        names = listing((f"{factor(times)} for {name}" for times, name in far), 3)
        message = f"Quotas or goals need far more effort than was planned: {names}."
        yield Note("effort", message, figures=tuple(times for times, _ in far))


def _unmet(row: Limit) -> str:
    times, got = row.effort_factor, row.outcome
    effort = f", at effort × {times:.4g}" if times >= 0 else ""
    why = "closing them is not enough" if times == 0 else "they take none of it"
    if row.kind == "quota":
        how = "is overrun" if row.status == "missed" else "is not reached"
        return f"The quota of {row.number:,.0f} ({row.name}) {how}: it takes {got:,.0f}{effort}."
    if row.kind == "escapement_goal":
        what, came = f"goal of {row.number:,.0f}", f"{got:,.0f} escape"
    else:
        noun = "harvest rate" if row.kind == "harvest_rate" else "exploitation goal"
        what, came = f"{noun} of {100 * row.number:.4g}%", f"the rate is {got:.1%}"
    if row.status == "missed":
        return f"The {what} ({row.name}) cannot be met by those fisheries: {why}, and {came}."
    return f"The {what} ({row.name}) is {row.status}: {came}{effort}."


def _returns(rows: list[Limit]) -> Iterator[Note]:
    if not rows:
        return
    message = (
        f"The starting abundance is solved for, to give {count(len(rows), 'forecast')} of returns. "
        "A change of rules would then change the fish at sea, and not those returns."
    )
    yield Note("backward run", message, advice=SOLVE_FIRST)
    for mode, why in _RETURNS_MISSED.items():
        if missed := [row for row in rows if row.status != "met" and row.mode == mode]:
            told = (f"{r.name} ({r.outcome:,.0f}, not {r.number:,.0f})" for r in missed)
            message = f"no starting abundance gives the forecast returns of {listing(told, 3)}."
            yield warning(
                "backward run",
                f"{message} {why}",
                code="returns-missed",
                about=about(stock for row in missed for stock in row.clause["stock"]),
                advice=remedy(
                    "Check the return, or give those fish a `number` at sea.",
                    page="Check the return, or forecast those fish at sea.",
                ),
            )


def cautions(outcome: Outcome, own_lengths: Flags) -> Iterator[Note]:
    """`own_lengths` (target,) are those whose length limits the user has set."""
    finders = limit_cautions, capped_catch, _seasons, _wrapped_quotas, _unused_mortality, _species
    for find in finders:
        yield from find(outcome)
    yield from length_cautions(outcome, own_lengths)
    yield from river_cautions(outcome)


def ricker_notes(baseline: Outcome, years: int) -> list[Note]:
    """Whose recruits follow a curve in a run of so many years, and whether the curve fits."""
    model, ages = baseline.model, baseline.model.population.ages
    stocks = np.flatnonzero((model.population.ricker_b > 0) & (ages.recruit_age < years))
    curves = np.flatnonzero(model.population.ricker_b > 0)
    if len(curves) and not years:
        whose = about(ages.stocks[stock] for stock in curves)
        way = f"To let spawners produce them, by the Ricker curve of {listing(whose.stocks, 3)},"
        advice = remedy(
            f"{way} give the scenario some years.",
            page=f"{way} choose Description and years {IN_CHANGES}.",
        )
        message = "A steady state holds recruits constant."
        return [Note("Ricker curve", message, code="steady-recruits", advice=advice)]
    if not len(stocks):
        return []
    scales = model.ricker_scale(stocks, baseline.ledger.stock_escapement[stocks])
    names = listing((f"{ages.stocks[s]} from year {ages.recruit_age[s] + 1}" for s in stocks), 3)
    message = f"Recruits follow the Ricker curve for {names}."
    off = [
        f"{ages.stocks[s]} {x:.0%}"
        for s, x in zip(stocks, scales, strict=True)
        if abs(x - 1) > 0.02
    ]
    if off:
        message += (
            f" From the base years' spawners the curve gives {listing(off, 3)} of the calibrated "
            "recruits, so part of the change would come with no change of rules."
        )
    return [Note("Ricker curve", message)]


def _seasons(outcome: Outcome) -> Iterator[Note]:
    model, openings = outcome.model, outcome.ledger.layout.openings
    borrowed = outcome.openings["borrowed_catch"]
    lent = (openings.source != openings.period) & (outcome.ledger.scale > 0)
    if lent.any():
        share = borrowed.sum() / max(outcome.openings["catch"].sum(), 1e-300)
        message = (
            "Periods that were closed in the base years borrow the rates of the nearest open one, "
            f"in {outcome.name_fisheries(lent)}. {share:.1%} of all catch rests on borrowed rates."
        )
        yield Note(
            "borrowed rates",
            message,
            float(borrowed.sum()),
            about=where(outcome, lent),
            figures=(share,),
        )
    rated = np.zeros(model.rates.capped.shape, dtype=bool)
    rated[model.rates.period, model.rates.target] = True
    never = ~model.fleet.schedule.settings[Setting.OPEN].any(axis=1)[openings.target]
    unrated = ~rated[openings.source, openings.target]
    all_lost = (rated.sum(axis=0) > 0) & (
        np.bincount(openings.target, ~unrated, len(rated[0])) == 0
    )
    empty = (lent | never | all_lost[openings.target]) & unrated
    if empty.any():
        message = (
            f"Open days in {outcome.name_fisheries(empty)} catch nothing: the base years have "
            "no catch there to take rates from."
        )
        yield Note("no rates", message, about=where(outcome, empty))
    if (openings[Setting.RETAIN] == KEEP_MARKED).any() and not model.population.marked.any():
        yield Note(
            "marks", "No stock of the study is marked, so keeping only marked fish keeps none."
        )


def _wrapped_quotas(outcome: Outcome) -> Iterator[Note]:
    calendar, rules = outcome.model.population.calendar, outcome.controls
    names = [
        limit_name(clause)
        for limit, clause in enumerate(rules.clauses)
        if rules.closes[limit]
        and "from" in clause
        and "to" in clause
        and calendar.last_day(clause["to"]) < calendar.first_day(clause["from"])
    ]
    if names:
        message = (
            f"a quota ({listing(names, 3)}) spans the start of the model year, and is "
            f"drawn down from {calendar.spell(0, 0)}, not from its first day."
        )
        advice = remedy(
            'Give each block its own, or use mode = "scale", or give the study period_starts '
            "that begin with it.",
            page="Give each block of days its own quota, or choose Scale effort to take it.",
        )
        yield warning("wrapped quota", message, advice=advice)


def _unused_mortality(outcome: Outcome) -> Iterator[Note]:
    openings, base = outcome.ledger.layout.openings, outcome.model.fleet.schedule
    interval = base.edges.searchsorted(openings.start, side="right") - 1
    old = base.settings[Setting.RELEASE_MORTALITY, openings.target, interval]
    changed = (openings[Setting.RELEASE_MORTALITY] != old) & (openings[Setting.SHAKER_SCALE] == 1)
    unused = changed & uses_1974_form(openings)
    if unused.any():
        message = (
            f"The shakers of {outcome.name_fisheries(unused)} follow shaker_fraction, which a new "
            "release_mortality leaves alone."
        )
        advice = remedy(
            "release_mortality_scale changes them too.",
            page=f"To change them too, make a rule with a Release mortality scale, {IN_CHANGES}.",
        )
        yield Note("release mortality", message, about=where(outcome, unused), advice=advice)


def _species(outcome: Outcome) -> Iterator[Note]:
    """A fishery that is closed to one species and fishing for another still meets the first."""
    fleet, openings = outcome.model.fleet, outcome.ledger.layout.openings
    if len(fleet.fisheries) == len(fleet.target_fishery):
        return
    base = (
        np.repeat(fleet.schedule.settings[Setting.OPEN], np.diff(fleet.schedule.edges), axis=1) > 0
    )
    fished = outcome.days_fished(openings.target, len(base)) > 0
    fishing = np.zeros((len(fleet.fisheries), base.shape[1]), dtype=bool)
    np.logical_or.at(fishing, fleet.target_fishery, fished)
    shut = (base & ~fished & fishing[fleet.target_fishery]).any(axis=1)
    if shut.any():
        names = fleet.listing(np.flatnonzero(shut))
        message = (
            f"{names}: closed on days when the fishery stays open for another species, and taken "
            "to meet none."
        )
        way = "To count those hooked and released,"
        advice = remedy(
            f'{way} use retain = "none" on those days.', page=f"{way} keep no fish then."
        )
        fisheries = about(fisheries=fleet.fisheries_of(np.flatnonzero(shut)))
        yield Note("other species", message, about=fisheries, advice=advice)
