"""Factors so far from 1 that they are probably slips, such as 70 written for 70%."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from fishsim.errors import Note, count, name_key
from fishsim.model.fleet import Setting
from fishsim.regulations.clauses import Clause
from fishsim.regulations.scenario import Scenario
from fishsim.simulation.outcome import Outcome

HIGH_EFFORT = 10.0
# For each factor: what it multiplies, and the values below which and from which it is questioned.
# 0 is never questioned. `scale` goes by the name of its table.
USUAL = {
    "effort": ("effort", 0.01, HIGH_EFFORT),
    "absolute_effort": ("effort", 0.0, HIGH_EFFORT),
    "quota_scale": ("quota", 0.02, 10.0),
    "abundance": ("forecast", 0.02, 10.0),
    "recruitment": ("recruitment", 0.02, 10.0),
    "natural_mortality": ("natural mortality", 0.05, 5.0),
    "release_mortality_scale": ("release mortality", 0.02, 10.0),
    "price_scale": ("price", 0.02, 10.0),
}


def factor_notes(
    scenario: Scenario, outcomes: Sequence[Outcome], baseline: Outcome | None = None
) -> Iterator[Note]:
    """One warning for each kind of factor. The scalers that an import wrote are not questioned."""
    own = [clause for clause in scenario.clauses if not clause.imported]
    doubts: dict[str, list[str]] = {}
    for clause in own:
        for noun, message in _doubts(clause):
            doubts.setdefault(noun, []).append(message)
    in_fish = [clause for clause in own if clause.table == "abundance" and "scale" not in clause]
    if in_fish and baseline:
        for message in _far_forecasts(in_fish, outcomes[0], baseline):
            doubts.setdefault("forecast", []).append(message)
    for noun, (first, *others) in doubts.items():
        more = f" The same goes for {count(len(others), 'other')}." if others else ""
        yield Note(f"unusual {noun}", f"Warning: {first}{more}")
    rises = [clause["effort"] for clause in own if clause.get("effort", 0) > 1]
    if "effort" in doubts or len(own) < len(scenario.clauses) or math.prod(rises) < HIGH_EFFORT:
        return
    for outcome in outcomes:
        effort = outcome.ledger.layout.openings[Setting.EFFORT]
        if (high := effort >= HIGH_EFFORT).any():
            message = (
                f"Warning: effort in {outcome.name_fisheries(high)} is up to {effort.max():,.4g} "
                "times that of the base years, because rules that overlap multiply their factors."
            )
            yield Note("unusual effort", message)
            return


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
        elif key == "number" and clause.table != "abundance" and 0 < value < 1:
            yield "number", f"{clause.place} asks for {value:g} fish. A number is never a share."


def _far_forecasts(clauses: list[Clause], first: Outcome, baseline: Outcome) -> Iterator[str]:
    """A forecast in fish implies a factor too. It may have been given in thousands."""
    ages, (_, low, high) = baseline.model.population.ages, USUAL["abundance"]
    now, usual = (each.ledger.start.abundance(ages).sum(axis=1) for each in (first, baseline))
    stocks = np.array([name_key(stock) for stock in ages.stocks])[ages.cohort_stock]
    for clause in clauses:
        chosen = np.isin(stocks, [name_key(stock) for stock in clause.get("stock", ())])
        if "age" in clause:
            chosen &= np.isin(ages.cohort_age, clause["age"])
        factor = now[chosen].sum() / base if (base := usual[chosen].sum()) else 0
        if factor >= high or 0 < factor < low:
            size = f"{factor:,.3g} times that of the base years"
            yield f"{clause.place} makes the forecast {size}. Check the number and its unit."
