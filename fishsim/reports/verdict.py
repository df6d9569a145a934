"""The first sentences of a report: who meets the objectives and the study's escapement goals."""

import pandas as pd

from fishsim.errors import count
from fishsim.reports.columns import moved
from fishsim.reports.comparison import Comparison
from fishsim.reports.objectives import objective_verdict
from fishsim.reports.wording import amount, capital, joined, signed


def verdict(comparison: Comparison) -> str:
    return f"{_aims(comparison)} {_cost(comparison)}".strip()


def _cost(comparison: Comparison) -> str:
    """What a season's one proposal does to the catch."""
    if not comparison.in_season or len(comparison.others) != 1:
        return ""
    (name,) = comparison.others
    change = comparison.change(comparison.fleets[1])[name]
    whole, change = change.sum(), change[change.abs() >= 0.5]
    if change.empty:
        return f"{capital(comparison.called(name))} changes no catch."
    largest = change.abs().nlargest(3).index
    parts = joined([f"{fleet} {signed(change[fleet])}" for fleet in largest])
    more = f"{amount(abs(whole))} {'more' if whole > 0 else 'fewer'}"
    return f"{capital(comparison.called(name))} lands {more} fish: {parts}."


def _aims(comparison: Comparison) -> str:
    if comparison.standings:
        short = comparison.misses.any(axis=1).to_numpy().copy()
        for standing in comparison.standings:  # a goal that is an objective is spoken of once
            stocks = standing.objective.stocks
            if standing.objective.kind == "goal" and stocks is not None and stocks.sum() == 1:
                short[stocks] = False
        return objective_verdict(comparison) + (f" {_goals(comparison)}" if short.any() else "")
    if len(comparison.goals):
        return _goals(comparison)
    if comparison.in_season:
        return _spawners(comparison) or "No objectives are set. Give them with --objectives."
    return f"The study sets no escapement goals. {_spawners(comparison)}".strip()


def _spawners(comparison: Comparison) -> str:
    if not comparison.others:
        return ""
    gains = comparison.change(comparison.escapement).sum()[comparison.others]
    best = gains.idxmax()
    base = comparison.escapement[comparison.against[best]].sum()
    if gains[best] <= 0 or not moved(comparison, base + gains[best], base):
        return "No scenario adds spawners."
    gives = "gives the most spawners:" if len(comparison.others) > 1 else "gives"
    more = "more" if len(comparison.others) > 1 else "more spawners"
    than = comparison.called(comparison.against[best])
    return f"{capital(comparison.called(best))} {gives} {amount(gains[best])} {more} than {than}."


def _goals(comparison: Comparison) -> str:
    goals, missed = len(comparison.goals), comparison.misses > 0
    every = {1: "the escapement goal", 2: "both escapement goals"}.get(
        goals, f"all {goals} escapement goals"
    )
    base, others = comparison.called(comparison.reference), comparison.names[1:]
    short = _stocks_short(missed[comparison.reference])
    reference = capital(f"{base} leaves {short} short." if short else f"{base} meets {every}.")
    passing = [name for name in others if not missed[name].any()]
    if not others:
        return reference
    if len(passing) == len(others) > 1:
        return f"Every scenario meets {every}" + (
            f". {reference}" if short else f", as does {base}."
        )
    if passing:
        only = "Only " if short and len(passing) == 1 < len(others) else ""
        names = joined([comparison.called(name) for name in passing])
        words = capital(f"{only}{names} {'meets' if len(passing) == 1 else 'meet'} {every}.")
        return f"{words} {reference if short else f'So does {base}.'}"
    if len(others) == 1:
        name = capital(comparison.called(others[0]))
        return f"{name} leaves {_stocks_short(missed[others[0]])} short. {reference}"
    return f"No scenario meets {every}. {reference}" if short else f"Only {base} meets {every}."


def _stocks_short(missed: pd.Series) -> str:
    return count(missed.sum(), "stock") if missed.sum() > 3 else joined(list(missed.index[missed]))
