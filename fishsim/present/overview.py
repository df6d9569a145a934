"""The overview of a season: every objective and population, with its escapement and rates."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from fishsim.formats import amount, capital, listing, name_key, percent, signed
from fishsim.present.columns import levels
from fishsim.present.comparison import Comparison, Scorecard
from fishsim.present.document import Cell, Row, Section, Table
from fishsim.present.objectives import tally, tightest, users_of, verdict_cell
from fishsim.results.objectives import Objective, Standing
from fishsim.results.units import Unit
from fishsim.simulation.outcome import Outcome

SOUTH = "Southern US"
SHORT_KINDS = {f"pre-terminal {SOUTH}": "pre-terminal SUS"}
MOST_TOLD = 4  # missed objectives whose fisheries are named
MOST_POPULATIONS = 10  # side by side


def yearly_mean(years: Sequence[Outcome], figure: Callable[[Outcome], float]) -> float:
    return float(np.mean([figure(year) for year in years]))


def _rate_names(comparison: Comparison) -> list[str]:
    """A study that knows no Southern US has no columns for it."""
    if name_key(SOUTH) in set(comparison.labels["region"].map(name_key)):
        return ["total", SOUTH, f"pre-terminal {SOUTH}"]
    return ["total", "pre-terminal"]


def _figures(comparison: Comparison, name: str, unit: Unit) -> dict[str, float]:
    """A unit's fish, and each kind of rate on it."""
    years, south = comparison.runs[name].outcomes, comparison.is_south(name)
    figures = {key: yearly_mean(years, getattr(unit, key)) for key in ("escapement", "spawners")}
    for kind in _rate_names(comparison):
        terminal = not kind.startswith("pre-terminal")
        parts = comparison.by_fishery(years, partial(unit.rates, terminal=terminal))
        figures[kind] = (parts[south] if kind.endswith(SOUTH) else parts).sum(skipna=False)
    return figures


def _kind(objective: Objective) -> str:
    """What its limit is on."""
    if objective.kind == "goal":
        return "spawners" if objective.is_on_populations else "escapement"
    chosen = (
        [listing(names, 2) for names in objective.where.selectors.values()]
        if objective.where
        else []
    )
    words = " ".join([*["pre-terminal"] * (not objective.terminal), *chosen]) or "total"
    if objective.kind == "share":
        among = objective.among.selectors.values() if objective.among else ()
        whole = " ".join(listing(names, 2) for names in among)
        return f"{words} share of {objective.of}" + f" in {whole}" * bool(whole)
    return words + ", in fish" * (not objective.adults)


def units_of(comparison: Comparison, name: str) -> Iterator[tuple[Unit, Scorecard | None]]:
    """Each objective, and then each population that spawns and has no ceiling or goal."""
    yield from ((card.objective.unit, card) for card in comparison.scorecards)
    own = [card.objective for card in comparison.scorecards if card.objective.kind != "share"]
    judged = {name_key(each) for o in own if o.is_on_populations for each in o.unit.names}
    rest = (each for each in _spawning(comparison, name) if name_key(each) not in judged)
    yield from ((Unit((population,)), None) for population in rest)


def _spawning(comparison: Comparison, name: str) -> list[str]:
    """The populations of which any share spawns in the river."""
    if not (rivers := comparison.runs[name].outcomes[0].rivers):
        return []
    places = np.unique(rivers.part_population[rivers.spawning_share > 0])
    return [rivers.populations[place] for place in places]


def overview(comparison: Comparison, name: str) -> list[Table]:
    """One scenario's, or none if it has no populations."""
    if not (rivers := comparison.runs[name].outcomes[0].rivers):
        return []
    cards, kinds = comparison.scorecards, _rate_names(comparison)
    judged = list(dict.fromkeys([name, comparison.against[name]])) * bool(cards)
    asks = [*["Tier"] * any(card.objective.tier for card in cards), "Kind", "Limit"] * bool(cards)
    counts = ["escapement", *["spawners"] * bool((rivers.spawning_share < 1).any())]
    figures = [*map(capital, counts), *(f"{capital(kind)} rate" for kind in kinds)]
    told = tightest(comparison, MOST_TOLD) if name == comparison.focus else []
    rows: list[Row] = []
    for card in cards:
        standing = card.of[name]
        objective, kind = standing.objective, _kind(standing.objective)
        asked = [objective.tier, SHORT_KINDS.get(kind, kind), _limit(standing)][-len(asks) :]
        fish = _fish_and_rates(comparison, name, objective.unit, counts, kind)
        change = objective.spell_change(standing.outcome - card.of[judged[-1]].outcome)
        verdicts = [verdict_cell(standing, change), *(verdict_cell(card.of[n]) for n in judged[1:])]
        rows.append([Cell(unit_name(objective), about=objective.about), *asked, *verdicts, *fish])
        if card in told and not standing.met and (users := users_of(comparison, card)):
            rows.append([Cell(users, mark="quiet")])
    if len(cards) > 1:
        sums = (tally(comparison, each) for each in judged)
        rows.append(
            [Cell("Objectives met", strong=True), *[""] * len(asks), *sums, *[""] * len(figures)]
        )
    rest = [unit for unit, card in units_of(comparison, name) if not card]
    rows += [["With no ceiling or goal"]] * bool(cards and rest)
    for unit in rest:
        fish = _fish_and_rates(comparison, name, unit, counts, "")
        rows.append([str(unit), *[""] * len(asks + judged), *fish])
    headers = ["Unit", *asks, *["Verdict", "Reference"][: len(judged)], *figures]
    title, caption = f"Overview of {comparison.called(name)}", _caption(comparison, name)
    return [Table(title, headers, rows, caption, max(len(asks), 1), dense=True)]


def unit_name(objective: Objective) -> str:
    whose = "All stocks" if objective.unit.everyone else str(objective.unit).rstrip(",")
    return objective.given_name or whose


def _limit(standing: Standing) -> str:
    objective = standing.objective
    return objective.spell_limit(standing.limit) if objective.kind == "ceiling" else standing.demand


def _fish_and_rates(
    comparison: Comparison, name: str, unit: Unit, counts: list[str], kind: str
) -> list[Cell]:
    """The rate of this `kind` stands out."""
    kinds = _rate_names(comparison)
    if unit.everyone:
        return [Cell("")] * len(counts + kinds)
    now, before = _figures(comparison, name, unit), comparison.runs[comparison.against[name]]
    more = now["escapement"] - yearly_mean(before.outcomes, unit.escapement)
    stops = unit.stocks is not None and comparison.escapement_word != "spawners"
    change = signed(more) if abs(more) >= 0.5 else ""
    cells = [Cell(amount(now["escapement"]), comparison.escapement_word * stops, change=change)]
    cells += [Cell("" if stops else amount(now[key])) for key in counts[1:]]
    for each in kinds:
        cells.append(Cell(percent(now[each]), strong=name_key(each) == name_key(kind)))
    return cells


def _caption(comparison: Comparison, name: str) -> str:
    words = (
        "A rate is fishing deaths in adult equivalents, as a share of those deaths plus the adults "
        "that escape. "
    )
    rivers = comparison.runs[name].outcomes[0].rivers
    fished = rivers and rivers.fisheries
    words += "River fisheries count in it." if fished else "No river fishery is given."
    words += " The pre-terminal rate leaves out the rivers and the stock's local fisheries."
    if SOUTH in _rate_names(comparison):
        words += " The southern US (SUS) is all but Alaska and Canada."
    if any(not card.objective.is_on_populations for card in comparison.scorecards):
        words += " A stock's figures stop at the river mouth."
    if name in comparison.others:
        base = comparison.called(comparison.against[name])
        words += f" Small numbers are changes from the reference, {base}, in fish or points."
    return words + " Figures are means over the years." * (name in comparison.yearly)


def other_overviews(comparison: Comparison) -> list[Section]:
    """Of several proposals, where the first overview is that of their reference."""
    others = [n for n in comparison.names if n != comparison.focus] * (len(comparison.others) > 1)
    tables = [
        replace(table, folded=True) for name in others for table in overview(comparison, name)
    ]
    return [Section("Overview of each scenario", tables=tables)] * bool(tables)


def overview_sheet(comparison: Comparison) -> pd.DataFrame:
    rows = []
    for name, run in comparison.runs.items():
        for unit, card in units_of(comparison, name) if run.outcomes[0].rivers else ():
            row: dict[str, object] = {"scenario": name, "unit": str(unit)}
            row |= dict.fromkeys(("measure", "tier", "kind", "limit", "outcome", "verdict"))
            if own := card and card.of[name]:
                row |= {"unit": unit_name(own.objective), "tier": own.objective.tier}
                row |= {"measure": own.objective.kind, "kind": _kind(own.objective)}
                row |= {"limit": own.limit, "outcome": own.outcome, "verdict": own.verdict}
            figures = {} if unit.everyone else _figures(comparison, name, unit)
            kinds = _rate_names(comparison)
            rows.append(row | {key + " rate" * (key in kinds): v for key, v in figures.items()})
    return pd.DataFrame(rows)


def spawner_rows(comparison: Comparison) -> list[Row]:
    """For scenarios side by side."""
    table, spawning = comparison.result.populations, _spawning(comparison, comparison.focus)
    fish = comparison.wide(table, "population", "spawners").loc[spawning]
    fish.loc[:, ~fish.columns.isin(table["scenario"])] = np.nan  # they have no populations
    shown = comparison.foremost(fish, MOST_POPULATIONS)
    which = f": the {len(shown)} of {len(fish)} that change most" * (len(shown) < len(fish))
    rows: list[Row] = [[name, *levels(comparison, fish.loc[name])] for name in shown]
    return [[f"Spawners of the populations{which}"], *rows] if rows else []
