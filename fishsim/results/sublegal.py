"""Sublegal encounters beside their target ratios, and the rules that fit them.

FRAM takes the sublegal fish that a fishery meets for each legal one from sampling, and not from
the forecast of young fish. So after new forecasts it fits its sublegal adjustments again.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fishsim.formats import count, listing
from fishsim.model.arrays import Floats, ratio, totals
from fishsim.model.fleet import KEEP_NONE, Setting
from fishsim.model.hazard_table import SHAKER, TOO_SHORT
from fishsim.notes import Note, Remedy, about, warning
from fishsim.regulations.clauses import SELECTORS, Clause
from fishsim.regulations.describe import describe_scope
from fishsim.regulations.rulebook import Rulebook
from fishsim.regulations.scenario import Scenario
from fishsim.simulation.outcome import Outcome

FAR = 0.1  # a ratio that is off its target by more than this share is worth a warning,
FEWEST = 25.0  # if so many deaths hang on it
LENGTH_LIMITS = ("min_length", "max_length")
SET_UP = Remedy(
    "To fit them, set the season up with `--forecasts FILE`, and build on that file.",
    "To fit them, build on the season that `Calibration.set_up` returns.",
    "To fit them, choose Set the season up, under Forecasts.",
)


class SublegalFit(NamedTuple):
    """Arrays are (rule,). Non-retention fishing is not counted."""

    rules: list[Clause]  # those with a `sublegal_ratio`
    factor: Floats  # the target over the outcome, or 1 where no legal or no sublegal fish is met
    deaths: Floats  # of sublegal fish


def sublegal_fit(outcome: Outcome, rulebook: Rulebook, scenario: Scenario) -> SublegalFit:
    """An opening goes by the last target that covers it. A target is for the base years' length
    limits, so an opening with others is left out."""
    rules = [c for c in scenario.of("rule") if "sublegal_ratio" in c and c.covers(outcome.year)]
    sums = np.zeros((3, len(rules) + 1))
    for ahead, ledger in enumerate(outcome.ledgers if rules else ()):
        openings, short = ledger.layout.openings, ledger.layout.channels.fate == TOO_SHORT
        owner = np.full(len(openings), len(rules))
        for place, rule in enumerate(rules):
            if rule.get("next_year", False) == ahead:
                chosen = rulebook.targets(rule)[openings.target]
                owner[chosen & rulebook.days(rule)[openings.start]] = place
        is_base = openings[Setting.MIN_LENGTH] == openings[Setting.BASE_MIN_LENGTH]
        owner[~is_base | (openings[Setting.RETAIN] == KEEP_NONE)] = len(rules)
        met = (ledger.by_opening(1.0 * size) * ledger.scale for size in (~short, short))
        for row, fish in zip(sums, (*met, ledger.by_opening(ledger.dying(SHAKER))), strict=True):
            row += totals(owner, fish, len(row))
    legal, sublegal, deaths = sums[:, :-1]
    wanted = legal * np.array([rule["sublegal_ratio"] for rule in rules])
    return SublegalFit(rules, np.where(legal > 0, ratio(wanted, sublegal, 1.0), 1.0), deaths)


def at_base_lengths(scenario: Scenario) -> Scenario:
    def without(clause: Clause) -> Clause:
        keys = {key: value for key, value in clause.given.items() if key not in LENGTH_LIMITS}
        return Clause(clause.table, clause.place, keys) if keys != clause.given else clause

    return scenario.with_clauses(map(without, scenario.clauses))


def adjustments(rules: Sequence[Clause], factors: Floats) -> list[Clause]:
    """For each target that needs one, a rule that multiplies its sublegal encounters."""
    fitted = []
    for rule, factor in zip(rules, factors.tolist(), strict=True):
        keys = {key: value for key, value in rule.given.items() if key in SELECTORS}
        keys |= {"size": "base_sublegal", "effort": float(f"{factor:.7g}"), "imported": True}
        fitted += [Clause("rule", rule.place, keys)] * (keys["effort"] != 1)
    return fitted


def unfitted_sublegals(outcome: Outcome, rulebook: Rulebook, scenario: Scenario) -> Iterator[Note]:
    rules, factor, deaths = sublegal_fit(outcome, rulebook, scenario)
    gap = np.abs(deaths * (factor - 1)) * (np.abs(factor - 1) > FAR)
    if gap.sum() < FEWEST:
        return
    far = np.argsort(-gap, kind="stable")[: np.count_nonzero(gap)]
    names = [name for n in far for name in rules[n].get("fishery", [describe_scope(rules[n])])]
    message = (
        f"sublegal encounters are off their target ratios in {count(len(far), 'time step')} of "
        f"{listing(names, 3)}. {deaths[far].sum():,.0f} sublegal fish die there, where FRAM, which "
        f"fits them again after new forecasts, would have {deaths[far] @ factor[far]:,.0f}."
    )
    advice = SET_UP if scenario.years == 1 else SET_UP._replace(page="")  # it fits one year
    yield warning("sublegal ratios", message, about=about(fisheries=names), advice=advice)
