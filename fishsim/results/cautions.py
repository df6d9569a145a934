"""What a scenario's answer rests on beyond the data, and what in it deserves a second look."""

from collections.abc import Iterator

import numpy as np

from fishsim.errors import Note, listing
from fishsim.model.channels import uses_1974_form
from fishsim.model.fleet import KEEP_MARKED, Setting
from fishsim.results.catch_cap import capped_catch
from fishsim.results.limit_cautions import limit_cautions
from fishsim.results.schedule_tables import limit_name
from fishsim.results.size_cautions import SIZE_CAUTIONS
from fishsim.simulation.outcome import Outcome


def cautions(outcome: Outcome) -> Iterator[tuple[str, Note]]:
    """Each note, after what tells it from others on its topic."""
    yield from limit_cautions(outcome)
    finders = capped_catch, _seasons, _wrapped_quotas, _unused_mortality, _species
    for find in (*finders, *SIZE_CAUTIONS):
        yield from ((note.message if note.fish is None else "", note) for note in find(outcome))


def ricker_notes(baseline: Outcome, years: int) -> list[Note]:
    """Whose recruits follow a curve in a run of so many years, and whether the curve fits."""
    model, ages = baseline.model, baseline.model.population.ages
    stocks = np.flatnonzero((model.population.ricker_b > 0) & (ages.recruit_age < years))
    curves = np.flatnonzero(model.population.ricker_b > 0)
    if len(curves) and not years:
        message = (
            "A steady state holds recruits constant. To let spawners produce them, by the Ricker "
            f"curve of {listing((ages.stocks[stock] for stock in curves), 3)}, give `years`."
        )
        return [Note("Ricker curve", message)]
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
        yield Note("borrowed rates", message, float(borrowed.sum()))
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
        yield Note("no rates", message)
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
            f"Warning: a quota ({listing(names, 3)}) spans the start of the model year, and is "
            f"drawn down from {calendar.spell(0, 0)}, not from its first day. Give each block its "
            'own, or use mode = "scale", or give the study period_starts that begin with it.'
        )
        yield Note("wrapped quota", message)


def _unused_mortality(outcome: Outcome) -> Iterator[Note]:
    openings, base = outcome.ledger.layout.openings, outcome.model.fleet.schedule
    interval = base.edges.searchsorted(openings.start, side="right") - 1
    old = base.settings[Setting.RELEASE_MORTALITY, openings.target, interval]
    changed = (openings[Setting.RELEASE_MORTALITY] != old) & (openings[Setting.SHAKER_SCALE] == 1)
    unused = changed & uses_1974_form(openings)
    if unused.any():
        message = (
            f"The shakers of {outcome.name_fisheries(unused)} follow shaker_fraction, which a new "
            "release_mortality leaves alone. release_mortality_scale changes them too."
        )
        yield Note("release mortality", message)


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
            'to meet none. To count those hooked and released, use retain = "none" on those days.'
        )
        yield Note("other species", message)
