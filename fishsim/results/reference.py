"""The scenario that changes are measured from, where the user names none.

The baseline has the base years' fish. Measured from it, a season with its own forecasts would
show the difference in abundance as if the rules had made it.
"""

from collections.abc import Sequence
from typing import NamedTuple

from fishsim.regulations.scenario import BASELINE, Scenario


class Reference(NamedTuple):
    scenario: Scenario
    reason: str  # a sentence for the reader; blank for the baseline, or one that the user named


def choose_reference(scenarios: Sequence[Scenario]) -> Reference:
    """`scenarios` leaves out the baseline. The reference need not be one of them."""
    forecast = [scenario for scenario in scenarios if scenario.of("abundance")]
    if not forecast:
        return Reference(Scenario(BASELINE), "")
    shared = [
        other
        for other in forecast[0]._lineage
        if other.of("abundance")
        and all(any(other._same(each) for each in own._lineage) for own in scenarios)
        and not all(other._same(own) for own in scenarios)
    ]
    if shared:
        chosen = next((own for own in scenarios if own._same(shared[0])), shared[0])
        why = "which the others build on" if len(scenarios) > 1 else "which it builds on"
    elif len(scenarios) > 1:
        chosen, why = scenarios[0], "the first scenario given"
    else:
        (own,) = scenarios
        fish = ("abundance", "recruitment", "natural_mortality")
        clauses = [clause for clause in own.clauses if clause.table in fish]
        if len(clauses) == len(own.clauses):  # the forecast is the only change
            return Reference(Scenario(BASELINE), "")
        chosen = own._with(clauses, "Base rules, same forecasts")
        why = f"the base years' rules with the forecasts of {own.name}"
    return Reference(
        chosen,
        f"Changes are measured from '{chosen.name}', {why}. The base years had other numbers of "
        "fish. To choose another reference, give --against.",
    )
