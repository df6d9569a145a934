"""The scenario that changes are measured from, where the user names none.

The baseline has the base years' fish. Measured from it, a season with its own forecasts would
show the difference in abundance as if the rules had made it.
"""

from collections.abc import Sequence
from typing import NamedTuple

from fishsim.errors import name_key
from fishsim.regulations.clauses import RETURNS
from fishsim.regulations.scenario import BASELINE, Scenario

BASE_RULES = "Base rules, same forecasts"
_OF_FISH = ("abundance", "recruitment", "natural_mortality")


class Reference(NamedTuple):
    scenario: Scenario
    reason: str  # for the reader; blank for the baseline, or one that the user named


def forecasts(scenario: Scenario) -> list[str]:
    """Equal for two scenarios that start from the same fish. Empty for the base years' fish."""
    return sorted(clause.signature for clause in scenario.of("abundance"))


def is_backward(scenario: Scenario) -> bool:
    """Whether its abundance is solved from forecasts of returning fish."""
    return any(key in clause for clause in scenario.of("abundance") for key in RETURNS)


def choose_reference(scenarios: Sequence[Scenario]) -> Reference:
    """`scenarios` leaves out the baseline. The reference need not be one of them.

    It is chosen for those with forecasts. Any others are still measured from the baseline.
    """
    seasons = [scenario for scenario in scenarios if scenario.of("abundance")]
    if not seasons:
        return Reference(Scenario(BASELINE), "")
    chosen, why = _built_on(seasons) or _base_rules(seasons) or _first(seasons)
    listed = next((season for season in seasons if season._same(chosen)), None)
    if listed:
        chosen = listed
    elif name_key(chosen.name) in {BASELINE, *(name_key(each.name) for each in scenarios)}:
        chosen = chosen._with(chosen.clauses, f"{chosen.name} (as extended)")
    if listed and len(seasons) == 1:
        reason = (
            f"“{chosen.name}” has its own forecasts, so it is its own reference, and is not "
            "compared with the base years."
        )
    else:
        reason = f"Changes are measured from “{chosen.name}”, {why}."
    if len(seasons) < len(scenarios):
        reason += " Scenarios without forecasts are measured from the baseline."
    return Reference(chosen, f"{reason} To choose another reference, give --against.")


def _built_on(seasons: Sequence[Scenario]) -> Reference | None:
    """The season that most of them are, or extend. Of equals, the nearest."""
    parents = [
        parent
        for season in seasons
        for parent in season._lineage[1:]
        if parent.of("abundance") and not parent._same(season)
    ]
    if not parents:
        return None

    def family(parent: Scenario) -> list[Scenario]:
        return [own for own in seasons if any(parent._same(each) for each in own._lineage)]

    chosen = max(parents, key=lambda parent: len(family(parent)))
    own = family(chosen)
    children = [child for child in own if not child._same(chosen)]
    why = f"which “{children[0].name}” builds on"
    if len(children) > 1:
        why = f"which {'the others' if own == seasons else f'{len(children)} scenarios'} build on"
    if len(years := {each.years for each in own}) == 1:  # like is compared with like
        chosen = chosen._with(chosen.clauses)
        chosen.years = years.pop()
    return Reference(chosen, why)


def _base_rules(seasons: Sequence[Scenario]) -> Reference | None:
    """An imported season is the option on the table, and no change to the base years' rules."""
    first = seasons[0]
    if is_backward(first):  # other rules would solve to other numbers of fish
        return None
    if any(clause.imported for season in seasons for clause in season.clauses) or any(
        forecasts(season) != forecasts(first) for season in seasons
    ):
        return None
    fish = [
        clause
        for clause in first.clauses
        if clause.table in _OF_FISH
        and all(any(clause.signature == c.signature for c in own.clauses) for own in seasons)
    ]
    chosen = first._with(fish, BASE_RULES)
    chosen.description, chosen._notes = "", ()
    return Reference(chosen, "which has the base years' rules and the same numbers of fish")


def _first(seasons: Sequence[Scenario]) -> Reference:
    return Reference(seasons[0], "the first scenario given with forecasts")
