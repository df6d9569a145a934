"""Where a scenario is unlike those beside it by a slip: a row was deleted, or a limit was changed
in one copy of a season and not in the others."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from fishsim.formats import amount, listing, stated_percent
from fishsim.model.arrays import Flags
from fishsim.model.fleet import Setting
from fishsim.notes import Note, about, by_option, remedy, warning
from fishsim.regulations.clauses import AMOUNTS
from fishsim.results.coverage import Coverage
from fishsim.results.forecast_notes import forecast_in_fish
from fishsim.results.objectives import Objective, keyed
from fishsim.results.reference import differences
from fishsim.results.runs import Run
from fishsim.simulation.forecasts import named_cohorts


def _lost(run: Run, reference: Run) -> Flags:
    """(cohort,) those that the reference forecasts in fish, and the run does not."""
    own = {clause.signature for clause in run.scenario.of("abundance")}
    if all(clause.signature in own for clause in reference.scenario.of("abundance")):
        return np.zeros(len(run.simulator.model.population.ages.cohort_age), dtype=bool)
    now, then = (forecast_in_fish(each.simulator, each.scenario) for each in (run, reference))
    return then & ~now


def _fish(run: Run, cohorts: Flags) -> str:
    ages = run.simulator.model.population.ages
    return amount(run.outcomes[0].ledger.start.abundance(ages)[cohorts].sum())


def lost_forecasts(run: Run, reference: Run) -> Iterator[Note]:
    if not (run.scenario.clauses and (lost := _lost(run, reference)).any()):
        return
    ages, parts = run.simulator.model.population.ages, {}
    for stock in np.unique(ages.cohort_stock[lost]):
        own, name = lost & (ages.cohort_stock == stock), ages.stocks[stock]
        numbers = f"{_fish(run, own)} fish in place of {_fish(reference, own)}"
        parts[name] = f"{name} of age {listing(ages.cohort_age[own])} ({numbers})"
    message = (
        f"it lacks a forecast that “{reference.scenario.name}” has, so it starts from the base "
        f"period's fish for {listing(parts.values(), 3)}."
    )
    advice = remedy(
        "If a row was deleted, put it back. For no fish, give a `number` of 0.",
        page="Give those fish a number under Forecasts, which then holds for every option.",
    )
    yield warning("lost forecast", message, about=about(parts), advice=advice)


def _terms(objective: Objective) -> str:
    """'at most 30%', with its steps and chance."""
    limit = "the reference's" if objective.is_held else objective.spell_limit(objective.limit)
    steps = "; ".join(f"{step} above {step.above:,.0f} fish" for step in objective.steps)
    chance = f", with a chance of {stated_percent(objective.chance)}" * bool(objective.chance)
    return f"{objective.side} {limit}" + f" ({steps})" * bool(steps) + chance


def _other_terms(run: Run, others: Sequence[Run]) -> Iterator[tuple[Objective, str, str, Run]]:
    """Each objective that the first of the `others` to have it states otherwise: the run's terms,
    the other's terms, and that other."""
    versions = [(keyed(other.objectives), other) for other in others]
    for key, own in keyed(run.objectives).items():
        old, other = next(((each[key], r) for each, r in versions if key in each), (own, run))
        now, then = (
            f"{each.subject} " * (own.subject != old.subject) + _terms(each) for each in (own, old)
        )
        if now != then:
            yield own, now, then, other


def other_objectives(run: Run, others: Iterable[Run]) -> Iterator[Note]:
    """`others` are its reference and then the runs listed before it."""
    for objective, now, then, other in _other_terms(run, list(others)):
        message = (
            f"the objective {objective.label} is {now} here, but {then} in "
            f"“{other.scenario.name}”. Each scenario is judged by its own, so their verdicts "
            "cannot be compared."
        )
        way = "To judge them all alike, give the file with the right objectives as {}."
        advice = by_option(way, "objectives", page="To judge them alike, set it under Objectives.")
        yield warning("other objectives", message, about=about(objective.about), advice=advice)


def changes_in_words(run: Run, reference: Run, units: tuple[str, str]) -> Iterator[tuple[str, str]]:
    """What each difference applies to, and what it is. For a forecast or quota that is dropped,
    it also says what is left. `units` are those of length and weight."""
    rulebook, ages = run.simulator.rulebook, run.simulator.model.population.ages
    lost = _lost(run, reference)
    for difference in differences(run.scenario, reference.scenario):
        scope, change = difference.describe(*units)
        old = None if difference.new else difference.old
        if old and old.table == "abundance" and old.given.keys() & AMOUNTS:
            if (own := lost & named_cohorts(rulebook, ages, old)).any():
                change += f", so it starts from the base period's fish ({_fish(run, own)})"
        elif old and old.table == "quota" and old.covers(run.outcomes[0].year):
            cover = Coverage(run.outcomes[0], rulebook, ahead=bool(old.get("next_year")))
            chosen = cover.selected(old)
            factor = cover.openings[Setting.EFFORT] * cover.fishing[0]
            if chosen.any() and np.allclose(factor[chosen], 1) and not cover.binding(chosen):
                change += ", so it fishes at the base period's effort"
        yield scope, change
    for objective, now, then, _ in _other_terms(run, [reference]):
        yield objective.label, f"objective of {now} (was {then})"
