"""Notes on the fish that a run starts with, and on those that it recruits in later years."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fishsim.formats import count, listing
from fishsim.model.arrays import Flags, Floats, totals
from fishsim.notes import IN_CHANGES, Note, Remedy, about, in_study, remedy, warning
from fishsim.regulations.clauses import RETURNS, Clause
from fishsim.regulations.scenario import Scenario
from fishsim.results.runs import Run
from fishsim.simulation.forecasts import Return, named_cohorts
from fishsim.simulation.outcome import Outcome
from fishsim.simulation.readings import read_returns
from fishsim.simulation.recruits import follows_curve, follows_forecast
from fishsim.simulation.simulator import Simulator

JUMP = 10.0  # times, up or down, from one year's recruits to the next
HANDFUL = 50.0  # fish at sea, below which a stock is not worth a warning
NEAR = 0.05  # a target is near its run's own return if it is within this share, or a fish
_AS_FORECAST = "add a [[recruitment]] table with `as_forecast = true`"
_RECRUITMENT = f"a Recruitment whose As forecast is {{}}, {IN_CHANGES}"
_CAUSES: dict[str, tuple[str, Remedy]] = {
    "base": (
        "A forecast is for year 1, and later years recruit as the base years did.",
        remedy(
            f"To go on recruiting as forecast, {_AS_FORECAST}.",
            page=f"To go on recruiting as forecast, make {_RECRUITMENT.format('yes')}.",
        ),
    ),
    "curve": (
        "Those recruits come from a Ricker curve.",
        in_study("Check ricker_a and ricker_b against the stock's spawners in this run."),
    ),
    "scale": (
        "A [[recruitment]] table's scale applies to later years, and not to a forecast in fish.",
        remedy(
            "If that is meant, give the table its `years`.",
            page="If that is meant, edit that change, and give its Years.",
        ),
    ),
}


def far_forecasts(run: Run, low: float, high: float) -> Iterator[str]:
    """Each forecast in fish that is under `low` or at least `high` times the one that it replaces,
    or failing that the base years' fish. It may have been given in thousands."""
    scenario, simulator = run.scenario, run.simulator
    ages = simulator.model.population.ages
    clauses = scenario.of("abundance")
    if all(clause.imported or "scale" in clause for clause in clauses):
        return
    now, usual = (
        each.ledger.start.abundance(ages) for each in (run.outcomes[0], simulator.baseline)
    )
    others = [clause for clause in scenario.clauses if clause.table != "abundance"]
    # Tables in a row that share no fish form a layer, and all replace the same earlier forecasts.
    start, in_layer, earlier = 0, np.zeros(len(now), dtype=bool), np.zeros(len(now), dtype=bool)
    before: dict[int, Floats] = {}
    for place, clause in enumerate(clauses):
        chosen = named_cohorts(simulator.rulebook, ages, clause)
        if (chosen & in_layer).any():
            start, earlier, in_layer = place, earlier | in_layer, np.zeros_like(in_layer)
        in_layer |= chosen
        if clause.imported or "scale" in clause:
            continue
        old, what = usual[chosen].sum(), "that of the base years"
        if (chosen & earlier).any():
            if start not in before:
                inherited = scenario.with_clauses([*others, *clauses[:start]])
                before[start] = simulator.first_abundance(inherited)
            if replaced := before[start][chosen].sum():
                old, what = replaced, "the one that it replaces"
        factor = now[chosen].sum() / old if old else 0
        if factor >= high or 0 < factor < low:
            size = f"{factor:,.0f}" if factor >= 100 else f"{factor:.3g}"
            yield (
                f"{clause.place} makes the forecast {size} times {what}. "
                "Check the number and its unit."
            )


def returns_as_they_stand(simulator: Simulator, scenario: Scenario) -> Floats:
    """(return,) what each would come to if the fish at sea were left at their other forecasts."""
    year = simulator.run_fast(_forward(scenario))[0]
    return read_returns(replace(year, returns=simulator.returns_of(scenario)))


def _forward(scenario: Scenario) -> Scenario:
    return scenario.with_clauses(c for c in scenario.clauses if c.given.keys().isdisjoint(RETURNS))


def forecast_in_fish(simulator: Simulator, scenario: Scenario) -> Flags:
    """(cohort,) those that it forecasts in fish, at sea or returning, and not only by a scale."""
    forecasts = simulator.forecasts_of(scenario)
    cohorts = len(simulator.model.population.ages.cohort_age)
    return forecasts.in_fish if forecasts else np.zeros(cohorts, dtype=bool)


def _is_stored(target: Return, at_sea: Flags) -> bool:
    """A return typed over an imported row is `imported` too. But a stored target lies over its
    run's forecast of the fish `at_sea`, and lists its own fisheries."""
    borrows = "fishery" not in target.clause and any(c.targets.any() for c in target.catches)
    return target.clause.imported and not borrows and bool(at_sea[target.cohorts].any())


def stale_targets(simulator: Simulator, scenario: Scenario) -> Iterator[Note]:
    """A run that was solved for its targets gives them. Most that miss are left from another."""
    if not (returns := simulator.returns_of(scenario)):
        return
    wanted = np.array([each.number for each in returns.wanted])
    if not any(each.clause.imported for each in returns.wanted):
        return
    at_sea = forecast_in_fish(simulator, _forward(scenario))
    judged = np.array([_is_stored(each, at_sea) for each in returns.wanted]) & (wanted > 0)
    if not judged.any():
        return
    gap = np.abs(returns_as_they_stand(simulator, scenario) - wanted)
    if 2 * (near := (judged & (gap <= np.maximum(NEAR * wanted, 1))).sum()) < judged.sum():
        message = (
            f"the stored targets of {scenario.name} look stale. Only {near} of the {judged.sum()} "
            f"are within {NEAR:.0%} of the returns that its run gives, so they may be left from "
            "another run."
        )
        way = "Check them, or give this season's own forecasts, before you solve for them."
        advice = remedy(f"{way} If you have typed over them, clear `imported`.", page=way)
        yield warning("stale targets", message, advice=advice)


def forecast_notes(run: Run) -> Iterator[Note]:
    simulator, scenario = run.simulator, run.scenario
    if not (forecasts := simulator.forecasts_of(scenario)):
        return
    ages = simulator.model.population.ages
    yield from stale_targets(simulator, scenario)
    if forecasts.follows.any():
        stocks = [ages.stocks[stock] for stock in ages.cohort_stock[forecasts.follows]]
        yield Note(
            "age 2", f"The forecast of age 2 follows that of age 3 for {listing(stocks, 3)}."
        )
    if not simulator.stops_at_river:
        return
    solved = np.append(forecasts.backward[1:], False) & (ages.cohort_age == 2)
    if (left := solved & ~forecasts.backward).any():
        message = (
            f"Age 2 of {count(left.sum(), 'stock')} keeps its earlier forecast, since the returns "
            "are of older fish."
        )
        way = "To have it follow age 3,"
        page = f"{way} tick that box under Forecasts, among the terminal runs."
        yield Note("age 2", message, advice=remedy(f"{way} set age_2_follows.", page=page))
    if not any(clause.imported for clause in scenario.clauses):
        message = (
            "it builds on no FRAM run. So it fishes as the base period did, and fish that it does "
            "not forecast are as many as they were then."
        )
        advice = remedy("Name the run's rule file in `extends`.", page="Choose a run as Ref.")
        yield warning("no run", message, advice=advice)


def shared_pools(outcome: Outcome) -> Iterator[Note]:
    """A pooled return whose other fish make up the difference when one part is given anew."""
    if not (returns := outcome.returns):
        return
    ages = outcome.model.population.ages
    for place, pool in enumerate(returns.wanted):
        if pool.held or not (taken := pool.cohorts & (returns.owner != place)).any():
            continue
        stocks, parts = np.unique(ages.cohort_stock[taken]), []
        for stock in stocks:
            own = ages.cohort_stock == stock
            some = f" of age {listing(ages.cohort_age[own & taken])}"
            parts.append(ages.stocks[stock] + some * bool((own & pool.cohorts & ~taken).any()))
        message = (
            f"The return of {pool.number:,.0f} ({pool.clause.place}) still counts "
            f"{listing(parts, 3)}, whose number a later table sets. The rest of the pool makes up "
            "the difference."
        )
        lead, way = "To leave the rest alone,", "give the rest a forecast of its own."
        advice = remedy(f"{lead} use `scale`, or {way}", page=f"{lead} {way}")
        whose = about(pool.clause["stock"])._replace(place=pool.clause.place)
        yield Note("pooled return", message, about=whose, advice=advice)


def recruit_notes(
    simulator: Simulator, scenario: Scenario, starts: Sequence[Floats]
) -> Iterator[Note]:
    """`starts` holds each year's abundance (cohort,) as its ages begin."""
    if len(starts) > 1:
        first = simulator.model.population.ages.first_cohort
        yield from _as_forecast(simulator, scenario, starts[0])
        yield from _jumps(simulator, scenario, [start[first] for start in starts])


def _as_forecast(simulator: Simulator, scenario: Scenario, start: Floats) -> Iterator[Note]:
    population, rulebook = simulator.model.population, simulator.rulebook
    ages, forecast = population.ages, np.zeros(len(population.ages.stocks), dtype=bool)
    for clause in scenario.of("abundance"):
        forecast |= rulebook.named(clause, "stock")
    years = range(2, (scenario.years or 1) + 1)
    forecast &= np.any([follows_forecast(population, rulebook, scenario, y) for y in years], axis=0)
    if not forecast.any():
        return
    names = np.array(ages.stocks)
    whose = listing(names[forecast]) if forecast.sum() <= 3 else count(forecast.sum(), "stock")
    message = (
        f"Later years assume that the youngest age of {whose} is as large as in year 1's "
        "forecast. So a strong or weak brood repeats."
    )
    way, control = "a [[recruitment]] table with `as_forecast = false`", _RECRUITMENT.format("no")
    lead = "For the base years' recruits,"
    yield Note(
        "recruits as forecast",
        message,
        advice=remedy(f"{lead} add {way}.", page=f"{lead} make {control}."),
    )

    # In a steady state no age outnumbers the recruits, so these stocks must dwindle.
    older = totals(ages.cohort_stock, start * (ages.cohort_rank > 0), len(names))
    older /= np.maximum(ages.counts - 1, 1)
    fading = forecast & (older >= HANDFUL) & (older >= JUMP * start[ages.first_cohort])
    if fading.any():
        stocks = names[fading][np.argsort(-older[fading], kind="stable")]
        message = (
            f"year 1's forecast has few or no fish of the youngest age of {listing(stocks)}, "
            "beside many older ones. Later years repeat that, so those stocks dwindle whatever "
            "the fishing."
        )
        give = "Give that age a forecast"
        advice = remedy(
            f"{give}, or give those stocks {way}.", page=f"{give}, or give those stocks {control}."
        )
        yield warning("few recruits", message, about=about(stocks), advice=advice)


class _Jump(NamedTuple):
    cause: str  # a key of _CAUSES
    year: int
    before: float
    after: float

    @property
    def size(self) -> float:
        return max(self.before, self.after) / max(min(self.before, self.after), 1.0)


def _is_jump(one: Floats, other: Floats) -> Flags:
    most = np.maximum(one, other)
    return (most > 0) & (most >= JUMP * (1 - 1e-9) * np.minimum(one, other))


def _jumps(simulator: Simulator, scenario: Scenario, recruits: list[Floats]) -> Iterator[Note]:
    """One warning for each cause, with each stock's first jump."""
    population, rulebook = simulator.model.population, simulator.rulebook
    dated = [
        (clause, rulebook.named(clause, "stock"))
        for clause in scenario.of("recruitment")
        if "years" in clause
    ]
    found: dict[str, _Jump] = {}
    for year, (before, after) in enumerate(pairwise(recruits), start=2):
        jumps = _is_jump(before, after) & (np.maximum(before, after) >= HANDFUL)
        if not jumps.any():
            continue
        jumps &= ~_asked_for(dated, year, before, after)
        curve = follows_curve(population, year)
        forecast = follows_forecast(population, rulebook, scenario, year)
        for stock in np.flatnonzero(jumps):
            cause = "curve" if curve[stock] else "scale" if forecast[stock] else "base"
            jump = _Jump(cause, year, before[stock], after[stock])
            found.setdefault(population.ages.stocks[stock], jump)
    by_size = sorted(found.items(), key=lambda item: -item[1].size)
    for cause, (why, advice) in _CAUSES.items():
        if own := {stock: jump for stock, jump in by_size if jump.cause == cause}:
            told = (
                f"{stock} ({jump.before:,.0f} to {jump.after:,.0f} in year {jump.year})"
                for stock, jump in own.items()
            )
            message = (
                f"the recruits of {count(len(own), 'stock')} change tenfold or more from one year "
                f"to the next: {listing(told)}. {why}"
            )
            yield warning("recruits jump", message, about=about(own), advice=advice)


def _asked_for(
    dated: Sequence[tuple[Clause, Flags]], year: int, before: Floats, after: Floats
) -> Flags:
    """(stock,) the [[recruitment]] tables with `years` account for its jump into this year."""
    asked, then, now = np.zeros(len(after), dtype=bool), np.ones(len(after)), np.ones(len(after))
    for clause, stocks in dated:
        if clause.covers(year) == clause.covers(year - 1):
            continue
        (now if clause.covers(year) else then)[stocks] *= clause.get("scale", 1.0)
        # When `as_forecast = true` runs out, nothing has asked for the base years' recruits.
        if "as_forecast" in clause and (clause.covers(year) or not clause["as_forecast"]):
            asked |= stocks
    return asked | ~_is_jump(before * now, after * then)
