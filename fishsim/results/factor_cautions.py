"""Factors so far from 1 that they are probably slips, such as 70 written for 70%."""

from collections.abc import Iterator

from fishsim.errors import Note, count
from fishsim.model.arrays import Floats
from fishsim.model.fleet import Setting
from fishsim.regulations.clauses import Clause
from fishsim.regulations.scenario import Scenario
from fishsim.simulation.outcome import Outcome

HIGH_EFFORT = 10.0
# For each factor: what it multiplies, and the values below which and from which it is questioned.
# 0 is never questioned. `scale` goes by the name of its table.
USUAL = {
    "effort": ("effort", 0.01, HIGH_EFFORT),
    "abundance": ("forecast", 0.02, 10.0),
    "recruitment": ("recruitment", 0.02, 10.0),
    "natural_mortality": ("natural mortality", 0.05, 5.0),
    "release_mortality_scale": ("release mortality", 0.02, 10.0),
    "price_scale": ("price", 0.02, 10.0),
}


def factor_notes(scenario: Scenario, outcomes: list[Outcome]) -> Iterator[Note]:
    """One warning for each kind of factor. The scalers that an import wrote are not questioned."""
    own = [clause for clause in scenario.clauses if not getattr(clause, "imported", False)]
    doubts: dict[str, list[str]] = {}
    for clause in own:
        for noun, message in _doubts(clause):
            doubts.setdefault(noun, []).append(message)
    for noun, (first, *others) in doubts.items():
        more = f" The same goes for {count(len(others), 'other')}." if others else ""
        yield Note(f"unusual {noun}", f"Warning: {first}{more}")
    outcome = max(outcomes, key=lambda each: _effort(each).max(initial=0))
    effort = _effort(outcome)
    high = effort >= HIGH_EFFORT
    if high.any() and "effort" not in doubts and len(own) == len(scenario.clauses):
        message = (
            f"Warning: effort in {outcome.name_fisheries(high)} is up to {effort.max():,.4g} times "
            "that of the base years, because the factors of rules that overlap are multiplied."
        )
        yield Note("unusual effort", message)


def _effort(outcome: Outcome) -> Floats:
    return outcome.ledger.layout.openings[Setting.EFFORT]


def _doubts(clause: Clause) -> Iterator[tuple[str, str]]:
    for key, value in clause.given.items():
        if usual := USUAL.get(clause.table if key == "scale" else key):
            noun, low, high = usual
            if value >= high:
                meant = f'For {value:g}% of it, write "{value:g}%" or {value / 100:g}.'
            elif 0 < value < low:
                meant = f'For {1e4 * value:g}% of it, write "{1e4 * value:g}%" or {100 * value:g}.'
            else:
                continue
            size = f"{value:,.4g} times that of the base years"
            yield noun, f"{clause.place} makes the {noun} {size}. {meant}"
        elif key == "number":
            for number in value if isinstance(value, tuple) else (value,):
                if 0 < number < 1 and clause.table != "abundance":
                    message = f"{clause.place} asks for {number:g} fish. A number is never a share."
                    yield "number", message
