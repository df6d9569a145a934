"""Setting a season up: new forecasts turned into fish at sea, and sublegal encounters refitted."""

import re
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fishsim.errors import InputError
from fishsim.formats import count, listing
from fishsim.model.arrays import Flags, Floats
from fishsim.model.population import Ages
from fishsim.notes import Note, Problem, warning
from fishsim.regulations.clauses import TOP_KEYS, Clause
from fishsim.regulations.proposal import Proposal
from fishsim.regulations.scenario import Scenario
from fishsim.results.sublegal import adjustments, at_base_lengths, sublegal_fit
from fishsim.simulation.forecasts import Forecasts, repeated_ages
from fishsim.simulation.outcome import Outcome
from fishsim.simulation.simulator import Simulator

MOST_ROUNDS = 8
FITTED = 1e-5  # the share by which a ratio may still miss its target
LEFT_ALONE = 1e-3  # a season whose ratios are all this near needs no new rules
# Stored files are known by these descriptions, so the words must stay.
_OF_RETURNS = "The starting abundance that gives the returns of {}."
_OF_FISH = "The season of {}, with its forecasts as fish at sea."


@dataclass(frozen=True, eq=False)
class NewSeason:
    given: Scenario  # with the forecasts as they came
    refitted: Scenario  # the same, with the new rules and the notes on them
    changes: Scenario  # the new rules and the fish at sea, alone
    forecasts: tuple[Clause, ...]  # of all the fish that `given` forecasts

    @property
    def solved(self) -> Proposal:
        """The changes, built on the rules as they were given."""
        tables = self.changes.to_dict()
        return Proposal(self.given, self.changes.to_toml(), Scenario(extends=self.given, **tables))

    def whole(self, name: str) -> Scenario:
        """The same season standing alone, with one forecast for each fish. Alternatives are made
        as copies of it, so it has no description for them to inherit."""
        season = self.solved.scenario
        season.description = ""
        if any("scale" in clause for clause in season.of("recruitment")):
            return season.with_clauses(season.clauses, name)  # a forecast in fish would escape it
        rest = (clause for clause in season.clauses if clause.table != "abundance")
        return season.with_clauses((*rest, *self.forecasts), name)


def season_to_set_up(
    simulator: Simulator, scenarios: Sequence[Scenario], against: Scenario | None
) -> Scenario:
    """The one backward run or, failing any, the one scenario with forecasts."""
    listed = [*scenarios, *filter(None, [against])]
    listed = [s for n, s in enumerate(listed) if not any(map(s.fishes_like, listed[:n]))]
    found = [scenario for scenario in listed if simulator.returns_of(scenario)]
    found = found or [scenario for scenario in listed if scenario.of("abundance")]
    found = [each for each in found if each is not against] or found
    if len(found) != 1:
        names = listing(scenario.name for scenario in found)
        message = f"Several have forecasts: {names}." if found else "None has a forecast."
        remedy = "Give one rule file with [[abundance]] tables."
        raise InputError(Problem(f"The scenarios' forecasts cannot be written. {message}", remedy))
    return found[0]


def set_up(simulator: Simulator, given: Scenario) -> NewSeason:
    """Shakers lower the returns, and the fish at sea set the shakers. So the two are solved in
    turn until both hold."""
    rulebook, ages = simulator.rulebook, simulator.model.population.ages
    if (forecasts := simulator.forecasts_of(given)) is None:
        remedy = "Add an [[abundance]] table, or a workbook of forecasts."
        raise InputError(
            Problem("It has no forecasts to set a season up with.", remedy, given.name)
        )
    rules: list[Clause] = []
    factors, miss = np.ones(1), 0.0
    for _ in range(MOST_ROUNDS):
        year = simulator.run_fast(given.with_clauses((*given.clauses, *rules)))[0]
        forecasts = year.returns.forecasts if year.returns else forecasts
        abundance = year.ledger.start.abundance(ages)
        repeats = _repeats(simulator, given, forecasts, abundance)
        written = forecasts.backward | forecasts.follows | (repeats != forecasts.repeats)
        fish = _in_fish(ages, abundance, written, repeats, forecasts.repeats)
        before = factors
        for _ in range(MOST_ROUNDS * any("sublegal_ratio" in rule for rule in given.of("rule"))):
            trial = at_base_lengths(given.with_clauses((*given.clauses, *rules, *fish)))
            fit = sublegal_fit(simulator.run_fast(trial)[0], rulebook, trial)
            if (miss := np.abs(fit.factor - 1).max(initial=0)) < (FITTED if rules else LEFT_ALONE):
                break
            rules = adjustments(fit.rules, factors := factors * fit.factor)
        if not year.returns or np.abs(factors / before - 1).max() < LEFT_ALONE / 10:
            break

    rules = [rule for rule in rules if abs(rule["effort"] - 1) > LEFT_ALONE / 10]
    refits = [clause.changed(scale=1.0) for clause in _repeating(ages, repeats, forecasts.repeats)]
    refitted = given.with_clauses((*given.clauses, *rules, *refits))
    refitted.notes += tuple(_notes(given, rules, miss))
    changes = Scenario(
        f"{given.name}, solved", description=_description(given, year, rules), years=given.years
    )
    whole = _in_fish(ages, abundance, forecasts.named, repeats, np.zeros_like(repeats))
    return NewSeason(given, refitted, changes.with_clauses((*rules, *fish)), tuple(whole))


def solved_forecasts(year: Outcome) -> list[Clause]:
    """Forecasts of fish at sea, to take the place of a backward run's returns."""
    assert year.returns
    ages, forecasts = year.model.population.ages, year.returns.forecasts
    abundance = year.ledger.start.abundance(ages)
    return _in_fish(ages, abundance, forecasts.backward, forecasts.repeats, forecasts.repeats)


def _repeats(simulator: Simulator, given: Scenario, forecasts: Forecasts, fish: Floats) -> Flags:
    """(cohort,) FRAM decides from the forecasts which ages start again, unless a user has."""
    tables = given.of("abundance")
    is_frams = simulator.stops_at_river and any(clause.imported for clause in given.clauses)
    if not is_frams or any("repeat_next_year" in c and not c.imported for c in tables):
        return forecasts.repeats
    ages = simulator.model.population.ages
    return repeated_ages(ages.cohort_stock, ages.cohort_age, fish)


def _forecast(ages: Ages, cohorts: Flags, **keys: object) -> Clause:
    stock, age = ages.stocks[ages.cohort_stock[cohorts][0]], ages.cohort_age[cohorts].tolist()
    given = {"stock": (stock,), "age": tuple(age), **keys, "imported": True}
    return Clause("abundance", "the solved forecasts", given)


def _repeating(ages: Ages, repeats: Flags, before: Flags) -> Iterator[Clause]:
    for cohort in np.flatnonzero(repeats != before):
        own = np.arange(len(repeats)) == cohort
        yield _forecast(ages, own, repeat_next_year=bool(repeats[cohort]))


def _in_fish(
    ages: Ages, fish: Floats, chosen: Flags, repeats: Flags, before: Flags
) -> list[Clause]:
    """A table for each stock. Ages whose `repeats` is not as `before` get one that says so."""
    tables = []
    for stock in np.unique(ages.cohort_stock[chosen]):
        for among, keys in (
            (repeats == before, {}),
            (repeats & ~before, {"repeat_next_year": True}),
            (before & ~repeats, {"repeat_next_year": False}),
        ):
            if (own := chosen & among & (ages.cohort_stock == stock)).any():
                numbers = tuple(float(f"{number:.12g}") for number in fish[own])
                tables.append(_forecast(ages, own, number=numbers, **keys))
    return tables


def _description(given: Scenario, year: Outcome, rules: Sequence[Clause]) -> str:
    words = _OF_FISH.format(given.name)
    if year.returns:
        words = _OF_RETURNS.format(given.name)
        if held := [each.name for each in year.returns.wanted if each.held]:
            words += f" Out of reach, and left at the earlier forecast: {'; '.join(held)}."
    return words + " Sublegal encounters are fitted to their target ratios." * bool(rules)


def describes_set_up(description: str) -> bool:
    """Whether it is the description that `set_up` gives a season."""
    return any(re.match(words.format(".+"), description) for words in (_OF_RETURNS, _OF_FISH))


def is_unstamped_set_up(text: str) -> bool:
    """Whether a TOML file is as `--forecasts` wrote it before such files had a checksum: solved
    fish, with no comment and no other table. Its numbers cannot be checked."""
    try:
        content = tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return False
    return (
        describes_set_up(str(content.get("description")))
        and str(content.get("name")).endswith(", solved")
        and content.keys() <= {*TOP_KEYS, "abundance"}
        and not re.search(r'^[^"\n]*#', text, re.MULTILINE)
    )


def _notes(given: Scenario, rules: Sequence[Clause], miss: float) -> Iterator[Note]:
    if rules:
        factors = [rule["effort"] for rule in rules]
        message = (
            "Sublegal encounters are fitted to their target ratios, at the base years' length "
            f"limits, in {count(len(rules), 'time step')} of fisheries. Their adjustments are "
            f"multiplied by {min(factors):.3g} to {max(factors):.3g}."
        )
        yield Note("sublegal ratios", message, code="sublegal-refitted")
    if miss > LEFT_ALONE:
        yield warning("sublegal ratios", f"a sublegal ratio still misses its target by {miss:.1%}.")
    has_targets = any("sublegal_ratio" in rule for rule in given.of("rule"))
    imported = [clause for clause in given.clauses if clause.imported]
    if not has_targets and any(clause.get("size") == "base_sublegal" for clause in imported):
        message = (
            "its run has sublegal adjustments but no target ratios, so shaker deaths rise and fall "
            "with the forecasts of young fish, where FRAM would hold them."
        )
        advice = "If an older fishsim imported the run, import it again."
        yield warning("sublegal ratios", message, code="no-sublegal-targets", advice=advice)
    if any(c.table == "quota" and c.get("counts", "landed") != "landed" for c in imported):
        message = (
            "Non-retention encounters stay as imported: they are numbers of fish, and do not "
            "follow the new forecasts."
        )
        yield Note("non-retention", message, advice="To change one, change its quota.")
