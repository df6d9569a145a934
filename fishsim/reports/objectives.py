"""Objectives side by side: how each scenario stands, and which fisheries use up each rate."""

import numpy as np
import pandas as pd

from fishsim.errors import count
from fishsim.reports.columns import rates, side_by_side
from fishsim.reports.comparison import Comparison
from fishsim.reports.document import Cell, Mark, Row, Section, Table
from fishsim.reports.standings import Standing
from fishsim.reports.wording import amount, capital, joined, percent, points, signed

MOST_OBJECTIVES = 12  # in the decision table
MOST_USERS = 10  # fisheries under one objective
MOST_OPEN = 20  # tables of fisheries


def objective_verdict(comparison: Comparison) -> str:
    """Who meets the objectives. With few scenarios, what each of the rest misses."""
    every = comparison.standings
    missed = {name: [s for s in every if s.misses[name]] for name in comparison.names}
    whole = {1: "the objective", 2: "both objectives"}.get(
        len(every), f"all {len(every)} objectives"
    )
    order = comparison.others + [name for name in comparison.names if name not in comparison.others]
    passing = [comparison.called(name) for name in order if not missed[name]]
    failing = [name for name in order if missed[name]]
    sentences = []
    if len(passing) == len(order) > 2:
        sentences.append(f"every scenario meets {whole}.")
    elif len(passing) == len(order) == 2:
        sentences.append(f"{passing[0]} meets {whole}, as does {passing[1]}.")
    elif passing:
        only = "only " * (len(passing) == 1 < len(failing))
        sentences.append(f"{only}{joined(passing)} meet{'s' * (len(passing) == 1)} {whole}.")
    elif len(order) > 2:
        sentences.append(f"no scenario meets {whole}.")
    if len(failing) > 3:
        nearest = min(failing, key=lambda name: len(missed[name]), default=comparison.reference)
        failing = [
            n for n in failing if n == comparison.reference or (n == nearest and not passing)
        ]
    alike: dict[tuple[Standing, ...], list[str]] = {}
    for name in failing:
        alike.setdefault(tuple(missed[name]), []).append(comparison.called(name))
    for these, who in alike.items():
        names = [standing.name for standing in these]
        what = joined(names) if len(names) <= 2 else f"{len(names)} of {len(every)} objectives"
        sentences.append(f"{joined(who)} miss{'es' * (len(who) == 1)} {what}.")
    return " ".join(map(capital, sentences))


def objective_rows(comparison: Comparison) -> list[Row]:
    """Each objective, and under it the fisheries that use most of its rate."""
    every = comparison.standings
    if not every:
        return []
    shown, heading = every, "Objectives"
    if len(every) > MOST_OBJECTIVES:
        kept = sorted(every, key=_room)[:MOST_OBJECTIVES]
        shown = [standing for standing in every if standing in kept]
        heading += f": the {len(shown)} of {len(every)} that are missed by most, or have least room"
    rows: list[Row] = [[heading]]
    for standing in shown:
        rows.append(_row(comparison, standing))
        if users := _users(comparison, standing):
            rows.append([Cell(users, mark="quiet")])
    if len(every) > 1:
        met = (sum(not standing.misses[name] for standing in every) for name in comparison.names)
        cells = (Cell(f"{number} of {len(every)}", strong=True) for number in met)
        rows.append([Cell("Objectives met", strong=True), *cells])
    return rows


def _room(standing: Standing) -> float:
    return float(np.min(standing.objective.slack(standing.outcome.values, standing.limit.values)))


def _row(comparison: Comparison, standing: Standing) -> Row:
    cells = []
    side = "short" if standing.objective.at_least else "over"
    for name, base in comparison.against.items():
        got, limit = float(standing.outcome[name]), float(standing.limit[name])
        misses, years = int(standing.misses[name]), comparison.years[name]
        if not misses:
            words = "met every year" if years > 1 else "met"
        elif years > 1:
            words = f"{side} " + (
                "every year" if misses == years else f"in {count(misses, 'year')}"
            )
        else:
            gap = abs(got - limit)
            size = points(gap)[1:] if standing.is_rate else amount(gap) * (gap >= 0.1)
            words = f"{size or 'just'} {side}"
        if not standing.one_limit:
            words += f" ({standing.objective.spell(limit)})"
        change = got - float(standing.outcome[base])
        moved = points(change) if standing.is_rate else signed(change) * (abs(change) >= 0.5)
        mark: Mark = "missed" if misses else "met"
        cells.append(Cell(standing.spell(got), words, mark, change=moved))
    return [Cell(standing.name, standing.asks), *cells]


def focus(comparison: Comparison) -> str:
    """The scenario whose fisheries are named under an objective: the one proposal, if any."""
    return comparison.others[0] if len(comparison.others) == 1 else comparison.reference


def _users(comparison: Comparison, standing: Standing) -> str:
    """'Used by Net 3.10, Troll 1.20 (−0.25), 12 others 0.90'"""
    name = focus(comparison)
    parts, change = standing.parts[name], comparison.change(standing.parts)[name]
    used = parts[parts >= 5e-5].sort_values(ascending=False)
    shown = list(used.index[:3])
    if points(change.abs().max()) and (most := change.abs().idxmax()) not in shown:
        shown.append(most)
    words = [
        f"{fishery} {percent(parts[fishery], 2)}"
        + f" ({points(change[fishery])})" * bool(points(change[fishery]))
        for fishery in shown
    ]
    if rest := len(used.index.difference(shown)):
        words.append(f"{count(rest, 'other')} {percent(parts.drop(shown).sum(), 2)}")
    where = f" in {comparison.called(name)}" * (len(comparison.others) > 1)
    lead = f"{'Used' if standing.is_rate else 'Fished'}{where} by"
    return f"{lead}: {', '.join(words)}" if words else ""


def rate_sections(comparison: Comparison) -> list[Section]:
    every = comparison.standings
    tables = []
    if len(every) > MOST_OBJECTIVES:
        rows = [_row(comparison, standing) for standing in every]
        tables += side_by_side(comparison, f"All {len(every)} objectives", "", rows, roomy=True)
    used = [standing for standing in every if standing.parts.any(axis=None)]
    open_ = sorted(used, key=_room)[:MOST_OPEN]
    for standing in used:
        tables += _parts_tables(comparison, standing, folded=standing not in open_)
    text = (
        "Each fishery's part of the rate, largest first. The parts add up to the rate. Under an "
        "escapement goal, they are parts of the management rate on the goal's fish."
    )
    if comparison.others:
        text += f" Small numbers are changes from {comparison.measured_from}, in percentage points."
    return [Section("Who uses the rate", text, tables)] if tables else []


def _parts_tables(comparison: Comparison, standing: Standing, *, folded: bool) -> list[Table]:
    parts = standing.parts[standing.parts.max(axis=1) > 0]
    size, change = parts.max(axis=1), comparison.largest_change(parts)
    moving = change[change >= 5e-5].nlargest(3).index
    shown = size[size.index.isin([*size.nlargest(MOST_USERS).index, *moving])]
    shown = shown.sort_values(ascending=False).index

    def row(name: str, values: pd.Series, *, strong: bool = False) -> Row:
        return [Cell(name, strong=strong), *rates(comparison, values, places=2, strong=strong)]

    rows = [row(fishery, parts.loc[fishery]) for fishery in shown]
    if len(rest := parts.drop(index=shown)):
        rows.append(row(f"The other {len(rest)}", rest.sum()))
    rows.append(row("All fisheries that count", parts.sum(), strong=True))
    labels = comparison.result.fisheries.drop_duplicates("fishery").set_index("fishery")
    for label in ("region", "sector"):
        sums = parts.groupby(labels[label].replace("", f"No {label}"), sort=False).sum()
        if 1 < len(sums) < len(parts):
            rows += [[f"By {label}"], *(row(name, sums.loc[name]) for name in sums.index)]
    title = f"{standing.name} ({standing.asks})"
    return side_by_side(comparison, title, "Fishery", rows, folded=folded)
