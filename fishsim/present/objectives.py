"""Objectives side by side: how each scenario stands, and which fisheries use up each rate."""

from typing import Any

import pandas as pd

from fishsim.formats import capital, chance, count, joined, percent, points
from fishsim.present.columns import rates, side_by_side
from fishsim.present.comparison import Comparison, Scorecard
from fishsim.present.document import Cell, Mark, Row, Section, Table
from fishsim.regulations.clauses import FOR_STOCKS
from fishsim.results.objectives import Standing

MOST_TOLD = 6  # objectives whose fisheries are named in the opening table
MOST_USERS = 10  # fisheries under one objective
MOST_ODDS = 4  # scenarios whose chances the headline gives
MOST_OPEN = 12  # tables of fisheries


def objective_verdict(comparison: Comparison) -> str:
    """Who meets the objectives. With few scenarios, what each of the rest misses."""
    every = comparison.scorecards
    order = comparison.others + [name for name in comparison.names if name not in comparison.others]
    unjudged = [name for name in order if not all(card.of[name].judged for card in every)]
    order = [name for name in order if name not in unjudged]
    missed = {name: [card for card in every if not card.of[name].met] for name in order}
    live = {name: sum(card.of[name].in_force for card in every) for name in order}
    whole = {1: "the objective", 2: "both objectives"}.get(
        len(every), f"all {len(every)} objectives"
    )
    if any(number < len(every) for number in live.values()):
        whole = "every objective in force"
    short = sum(card.objective.without_rivers for card in every)
    whole += f", {f'{short} of them ' * (short < len(every))}without rivers" * bool(short)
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
    alike: dict[tuple[int, tuple[Scorecard, ...]], list[str]] = {}
    for name in failing:
        alike.setdefault((live[name], tuple(missed[name])), []).append(comparison.called(name))
    for (number, these), who in alike.items():
        names = [card.objective.label for card in these]
        what = joined(names) if len(names) <= 2 else f"{len(names)} of {number} objectives"
        told = these if len(these) <= 2 else every
        what += ", without rivers" * all(card.objective.without_rivers for card in told)
        sentences.append(f"{joined(who)} miss{'es' * (len(who) == 1)} {what}.")
    if unjudged:
        who = [*map(comparison.called, unjudged)]
        sentences.append(f"{joined(who)} cannot be judged, for lack of the populations.")
    if comparison.odds:
        sentences = [f"As forecast, {sentence}" for sentence in sentences[:1]] + sentences[1:]
    elif any(card.objective.chance for card in every):
        sentences.append("that is as forecast: the chances asked for are not checked here.")
    return " ".join(map(capital, sentences))


def odds_verdict(comparison: Comparison) -> str:
    """Each scenario's chance of meeting all the objectives, and the one most in doubt."""
    sentences = []
    for name in (n for n in (*comparison.others, *comparison.names) if n in comparison.odds):
        replicates, of_all, each = comparison.odds[name]
        whole = {1: "the objective", 2: "both objectives"}.get(len(each), "all the objectives")
        words = f"{comparison.called(name)} has a chance of {chance(of_all, replicates)} of meeting"
        words += f" {whole}{' at once' * (len(each) > 1)}"
        worst, least = min(each, key=lambda pair: pair[1])
        words += f", and of {chance(least, replicates)} for {worst.label}" * (len(each) > 1)
        sentences.append(capital(words) + ", the least likely" * (len(each) > 1) + ".")
    return " ".join(list(dict.fromkeys(sentences))[:MOST_ODDS])


def objective_rows(comparison: Comparison) -> list[Row]:
    """Each objective, and under it the fisheries that use most of its rate."""
    every = comparison.scorecards
    if not every:
        return []
    rows: list[Row] = [["Objectives"]]
    tight = tightest(comparison, MOST_TOLD)
    for card in every:
        rows.append(_row(comparison, card))
        if card in tight and (users := users_of(comparison, card)):
            rows.append([Cell(users, mark="quiet")])
    if len(every) > 1:
        cells = (tally(comparison, name) for name in comparison.names)
        rows.append([Cell("Objectives met", strong=True), *cells])
    return rows


def tally(comparison: Comparison, name: str) -> Cell:
    own = [card.of[name] for card in comparison.scorecards if card.of[name].applies]
    caveat = "without rivers" * any(each.objective.without_rivers for each in own)
    return Cell(f"{sum(each.met for each in own)} of {len(own)}" * bool(own), caveat, strong=True)


def tightest(comparison: Comparison, most: int) -> list[Scorecard]:
    return sorted(comparison.scorecards, key=lambda card: card.room)[:most]


def verdict_cell(standing: Standing, change: str = "", *, with_limit: bool = False) -> Cell:
    limit = f" ({standing.objective.spell_limit(standing.limit)})" * (
        with_limit and standing.applies
    )
    mark: Mark = "quiet" if not standing.applies else "met" if standing.met else "missed"
    return Cell(standing.spelled, standing.verdict + limit, mark, change=change)


def now_and_wanted(standing: Standing) -> str:
    if not standing.applies:
        return standing.verdict
    return f"{standing.spelled} now{standing.objective.caveat}, and to be {standing.demand}"


def _row(comparison: Comparison, card: Scorecard) -> Row:
    objective, cells = card.objective, []
    for name, base in comparison.against.items():
        change = objective.spell_change(card.of[name].outcome - card.of[base].outcome)
        cells.append(verdict_cell(card.of[name], change, with_limit=not card.one_limit))
    return [Cell(objective.label, card.asks, about=objective.about), *cells]


def users_of(comparison: Comparison, card: Scorecard) -> str:
    """'Used by Net 3.10, Troll 1.20 (−0.25), 12 others 0.90'"""
    name = comparison.focus
    parts, change = card.parts[name], comparison.change(card.parts)[name]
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
    lead = f"{'Used' if card.objective.is_rate else 'Fished'}{where} by"
    return f"{lead}: {', '.join(words)}" if words else ""


def rate_sections(comparison: Comparison) -> list[Section]:
    every = comparison.scorecards
    tables = []
    open_ = tightest(comparison, MOST_TOLD if len(every) > MOST_OPEN else MOST_OPEN)
    for card in (card for card in every if card.parts.any(axis=None)):
        tables += _parts_tables(comparison, card, folded=card not in open_)
    text = (
        "Each fishery's part of the rate, largest first. The parts add up to the rate. Under an "
        "escapement goal, they are parts of the management rate on the goal's fish."
    )
    if comparison.others:
        text += f" Small numbers are changes from {comparison.measured_from}, in percentage points."
    return [Section("Who uses the rate", text, tables)] if tables else []


def _parts_tables(comparison: Comparison, card: Scorecard, *, folded: bool) -> list[Table]:
    parts = card.parts[card.parts.max(axis=1) > 0]
    size, change = parts.max(axis=1), comparison.largest_change(parts)
    moving = change[change >= 5e-5].nlargest(3).index
    shown = size[size.index.isin([*size.nlargest(MOST_USERS).index, *moving])]
    shown = shown.sort_values(ascending=False).index

    def row(name: str, values: pd.Series, *, strong: bool = False) -> Row:
        values = values.where(card.parts.notna().all())  # blank where the populations are lacking
        return [Cell(name, strong=strong), *rates(comparison, values, places=2, strong=strong)]

    rows = [row(fishery, parts.loc[fishery]) for fishery in shown]
    if len(rest := parts.drop(index=shown)):
        rows.append(row(f"The other {len(rest)}", rest.sum()))
    rows.append(row("All fisheries that count", parts.sum(), strong=True))
    labels = comparison.labels
    for label in ("region", "sector"):
        sums = parts.groupby(labels[label].replace("", f"No {label}"), sort=False).sum()
        if 1 < len(sums) < len(parts):
            rows += [[f"By {label}"], *(row(name, sums.loc[name]) for name in sums.index)]
    title = f"{card.objective.label} ({card.asks}){card.objective.caveat}"
    return side_by_side(comparison, title, "Fishery", rows, folded=folded)


def limit_caveat(limit: Any, escapement_word: str) -> str:
    """A goal or rate that sets effort is on stocks, whose figures stop at the river mouth."""
    return ", without rivers" * (escapement_word != "spawners" and limit.kind in FOR_STOCKS)
