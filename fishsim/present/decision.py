"""The opening of a run: are the objectives met, does each stock get its spawners, who pays?"""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from fishsim.calendar import parse_date, spell_date
from fishsim.formats import amount, capital, count, joined, relative, signed
from fishsim.notes import Note, by_option
from fishsim.present.columns import is_change, levels, rates, side_by_side
from fishsim.present.comparison import MANY_FISHERIES, Comparison
from fishsim.present.document import Cell, Row, Section, Table
from fishsim.present.objectives import (
    limit_caveat,
    objective_rows,
    objective_verdict,
    odds_verdict,
    verdict_cell,
)
from fishsim.present.overview import overview, spawner_rows
from fishsim.regulations.scenario import BASELINE

MOST_STOCKS, MOST_FLEETS, MOST_FISHERIES = 10, 8, 5
NO_OBJECTIVES = Note(
    "objectives",
    "No objectives are set.",
    advice=by_option("Give them with {}.", "objectives", page="Add them under Objectives."),
)
RATE_WORDS = (
    "The management rate is fishing deaths in adult equivalents, as a share of those deaths plus "
    "the adults that escape."
)


def decision(comparison: Comparison, rows: Sequence[Row] = ()) -> Section:
    """`rows` replace the usual ones."""
    brief = len(comparison.names) <= 3 and bool(comparison.scorecards or comparison.in_season)
    first = overview(comparison, comparison.focus)
    rows = rows or decision_rows(comparison, bool(first))
    title = "Catch" * bool(first and len(comparison.others) <= 1)
    tables = side_by_side(
        comparison, title, "", rows, _caption(comparison, bool(title)), roomy=not brief
    )
    unjudged = comparison.in_season and not (comparison.scorecards or len(comparison.goals))
    remarks = [reference_words(comparison), NO_OBJECTIVES if unjudged else ""]
    return Section(
        "The decision" if comparison.others else "Summary",
        verdict(comparison),
        [*first, *(replace(table, brief=brief) for table in tables)],
        remarks=list(filter(None, remarks)),
    )


def with_rules(comparison: Comparison, opening: Section) -> Section:
    """The decision, and what each scenario does. A brief table itself shows who loses and gains."""
    if opening.tables[-1].brief:
        rules = [_what_it_does(comparison, name) for name in comparison.others]
        return replace(opening, remarks=[*opening.remarks, *rules])
    return (
        replace(opening, tables=[*opening.tables, _in_short(comparison)])
        if comparison.others
        else opening
    )


def decision_rows(comparison: Comparison, after_overview: bool) -> list[Row]:
    """A season is negotiated on its rates, so there they come before the spawners and catch."""
    objectives = objective_rows(comparison)
    if after_overview:  # which has the objectives of two scenarios, and outdoes the stocks' figures
        goals = _spawners(comparison, list(comparison.goals.index)) * bool(len(comparison.goals))
        several = [*objectives, *spawner_rows(comparison)] if len(comparison.others) > 1 else []
        return [*several, *catch_rows(comparison), *_totals(comparison), *goals]
    most = MOST_STOCKS if len(comparison.escapement) <= MOST_STOCKS else _room_for(comparison)
    stocks = comparison.foremost_stocks(most)
    fish, rate = (
        [*_spawners(comparison, stocks), *catch_rows(comparison)],
        _rates(comparison, stocks),
    )
    middle = rate + fish if objectives or comparison.in_season else fish + rate
    return [*objectives, *middle, *_totals(comparison)]


def _room_for(comparison: Comparison) -> int:
    """About how many stocks, or fisheries, one printed page holds beside the objectives."""
    return max(MOST_STOCKS - 2 * comparison.in_season - len(comparison.scorecards), 2)


def reference_words(comparison: Comparison) -> str | Note:
    if comparison.reason or comparison.reference == BASELINE or not comparison.others:
        return comparison.reason or ""
    about = comparison.runs[comparison.reference].scenario.description.rstrip(".")
    return f"Changes are measured from {comparison.measured_from}{f' ({about})' * bool(about)}."


def _caption(comparison: Comparison, only_fish: bool) -> str:
    words = ["Numbers are fish a year.", *[RATE_WORDS] * (not only_fish)]
    if (start := comparison.study.accounting_year_start) and not only_fish:
        words.append(f"Its year starts on {spell_date(parse_date(start))}.")
    if comparison.others:
        how = "fish" if comparison.in_season else "per cent"
        words.append(
            f"Beside each figure is its change from {comparison.measured_from}"
            + ", the base years' regulations" * (comparison.reference == BASELINE)
            + (
                f", in {how}."
                if only_fish
                else f": in percentage points for a rate, and otherwise in {how}."
            )
        )
    if comparison.scorecards and len(comparison.others) == 1 and not only_fish:
        words.append(
            "The fisheries under an objective are their parts of the rate in "
            f"{comparison.called(comparison.focus)}."
        )
    fisheries = comparison.result.fisheries
    if (fisheries["whole_catch"] > 1.001 * fisheries["catch"]).any():
        words.append("Catch is each fishery's whole, as a quota counts it: of any stock.")
    if len(comparison.landings) > len(fisheries):
        words.append("River fisheries are included.")
    if fisheries["value"].any():
        words.append("Value is in the currency of the study's prices.")
    if comparison.yearly:
        words.append(
            "A scenario run year by year shows the mean of its years, and meets a goal only if it "
            "does so in every one."
        )
    return " ".join(words)


def spawner_row(comparison: Comparison, stock: str) -> Row:
    escapement = comparison.escapement.loc[stock]
    if stock not in comparison.goals:
        return [
            Cell(stock, "no goal" if len(comparison.goals) else ""),
            *levels(comparison, escapement),
        ]
    cells = map(verdict_cell, comparison.goal_standings[stock].values())
    return [Cell(stock, f"goal {amount(comparison.goals[stock])}"), *cells]


def _which(comparison: Comparison, shown: list[str]) -> str:
    stocks = len(comparison.escapement)
    first = "miss a goal or change most" if len(comparison.goals) else "change most"
    first = first if comparison.others or len(comparison.goals) else "are largest"
    return f": {len(shown)} of {stocks} stocks, those that {first}" * (len(shown) < stocks)


def _rates(comparison: Comparison, shown: list[str]) -> list[Row]:
    rows: list[Row] = [[stock, *rates(comparison, comparison.rates.loc[stock])] for stock in shown]
    return [[f"{rate_title(comparison)}{_which(comparison, shown)}"], *rows]


def rate_title(comparison: Comparison) -> str:
    return "Management rate" + ", without rivers" * (comparison.escapement_word != "spawners")


def _spawners(comparison: Comparison, shown: list[str]) -> list[Row]:
    stocks = len(comparison.escapement)
    heading = capital(comparison.escapement_word) + _which(comparison, shown)
    rows = [[heading], *(spawner_row(comparison, stock) for stock in shown)]
    if len(shown) < stocks:
        sums = levels(comparison, comparison.escapement.sum(), strong=True)
        rows.append([Cell(f"All {stocks} stocks", strong=True), *sums])
    if (goals := len(comparison.goals)) > 1:
        met = goals - (comparison.misses > 0).sum()
        cells = (
            Cell(f"{number} of {goals}", _caveat(comparison)[2:], strong=True) for number in met
        )
        rows.append([Cell("Goals met", strong=True), *cells])
    return rows


def catch_rows(comparison: Comparison) -> list[Row]:
    kind, catch = comparison.fleet_kind, comparison.fleets("catch")
    shown = comparison.foremost(catch, MOST_FLEETS if len(catch) > MOST_FLEETS + 1 else len(catch))
    heading = f"Catch by {'group of fisheries' if kind == 'group' else kind}"
    rest = catch.drop(index=shown)
    if len(rest):
        heading += f": the {len(shown)} {'that change most' if comparison.others else 'largest'}"
    rows: list[Row] = [[heading]]
    rows += [[name, *levels(comparison, catch.loc[name])] for name in shown]
    if len(rest):
        rows.append([f"The other {len(rest)}", *levels(comparison, rest.sum())])
    rows.append([Cell("All catch", strong=True), *levels(comparison, catch.sum(), strong=True)])
    catch, later = comparison.fisheries("catch"), comparison.fleets("next_catch")
    many = kind != "fishery" and len(catch) > MANY_FISHERIES
    if later.any(axis=None):
        moving = later.loc[comparison.foremost(later[(later >= 0.5).any(axis=1)], MOST_FLEETS)]
        rows.append([f"Catch {comparison.next_span}, which this season's rates count"])
        rows += [[name, *levels(comparison, own)] for name, own in moving.iterrows()]
        rows.append(
            [
                Cell(f"All {comparison.next_span}", strong=True),
                *levels(comparison, later.sum(), strong=True),
            ]
        )
        later = comparison.fisheries("next_catch")
        catch = pd.concat([catch, later.set_axis(later.index + f", {comparison.next_span}")])
    change = comparison.largest_change(catch)
    changed = change[change >= 0.5].nlargest(min(_room_for(comparison) + 1, MOST_FISHERIES)).index
    if many and len(changed):
        rows.append(["Catch of the fisheries that change most"])
        rows += [[name, *levels(comparison, catch.loc[name])] for name in changed]
    return rows


def _totals(comparison: Comparison) -> list[Row]:
    rows: list[Row] = []
    if (value := comparison.fisheries("value").sum()).any():
        rows.append(["Value of the catch", *levels(comparison, value)])
    if (deaths := comparison.fisheries("induced_deaths").sum()).any():
        name = Cell("Incidental deaths", "killed, not landed")
        rows.append([name, *levels(comparison, deaths, judged=False)])
    every = comparison.result.limits
    solved = every["kind"] == "abundance"
    for limits, name in (
        (every[~solved], Cell("Quotas and goals", "set in the scenario's rules")),
        (every[solved], Cell("Forecasts of returning fish", "abundance is solved to give them")),
    ):
        if limits["scenario"].isin(comparison.names).any():
            cells = (_limits_held(limits[limits["scenario"] == n]) for n in comparison.names)
            word = comparison.escapement_word
            if any(limit_caveat(limit, word) for limit in limits.itertuples()):
                name = replace(name, note=f"{name.note}, without rivers")
            rows.append([name, *cells])
    return [["All fisheries"], *rows] if rows else []


def _limits_held(limits: pd.DataFrame) -> Cell:
    if limits.empty:
        return Cell("none", mark="quiet")
    year = limits["year"].fillna(0)
    number = str(year.value_counts().max())
    if missed := (limits["status"] == "missed").groupby(year).sum().max():
        return Cell(number, f"{missed} missed", "missed")
    if unfilled := (limits["status"] == "not reached").groupby(year).sum().max():
        return Cell(number, f"{unfilled} not reached")
    return Cell(number, "met", "met")


def _in_short(comparison: Comparison) -> Table:
    catch, limits = comparison.stakes, comparison.result.limits
    rows: list[Row] = []
    for name in comparison.others:
        pairs = zip(catch[name], catch[comparison.against[name]], strict=True)
        change = comparison.change(catch)[name]
        change = change[[is_change(comparison, *pair) for pair in pairs]].sort_values()
        words = Cell(comparison.runs[name].scenario.description or _rules(comparison, name))
        own = limits[limits["scenario"] == name]
        if missed := list(own.loc[own["status"] == "missed", "name"].unique()):
            words = replace(words, note=f"Cannot be met: {joined(missed, 3)}", mark="missed")
        elif cautions := len(comparison.notes[name]):
            words = replace(words, note=f"{count(cautions, 'caution')} under Assumptions")
        ends = change[change < 0][:1], change[change > 0][-1:]
        rows.append([comparison.label(name), words, *(_extreme(end, catch[name]) for end in ends)])
    headers = ["Scenario", "What it does", "Loses most catch", "Gains most catch"]
    later = comparison.fleets("next_catch").any(axis=None)
    caption = f"Catch counts {comparison.next_span} too." * bool(later)
    return Table("In short", headers, rows, caption, text_columns=4, roomy=True)


def _what_it_does(comparison: Comparison, name: str) -> str:
    about = comparison.runs[name].scenario.description
    words = f"{about.rstrip('.')}." if about else ""
    rules = _rules(comparison, name, 3 if about else 6)
    return " ".join(filter(None, [f"In {comparison.called(name)}:", words, rules]))


def _rules(comparison: Comparison, name: str, most: int = 3) -> str:
    lines = comparison.rule_lines(name)
    if len(lines) > most:
        lines[most - 1 :] = [f"And {count(len(lines) - most + 1, 'more change')}."]
    return " ".join(lines) or "No change of rules."


def _extreme(change: pd.Series, catch: pd.Series) -> Cell:
    for fleet, fish in change.items():
        note = f"{signed(fish)} fish ({relative(catch[fleet], catch[fleet] - fish)})"
        return Cell(fleet, note, "gain" if fish > 0 else "loss")
    return Cell("none", mark="quiet")


def verdict(comparison: Comparison) -> str:
    return " ".join(filter(None, [_aims(comparison), odds_verdict(comparison), _cost(comparison)]))


def _cost(comparison: Comparison) -> str:
    """What a season's one proposal does to the catch."""
    if not comparison.in_season or len(comparison.others) != 1:
        return ""
    (name,) = comparison.others
    change = comparison.change(comparison.stakes)[name]
    whole, change = change.sum(), change[change.abs() >= 0.5]
    unseen = len(comparison.landings) == len(comparison.result.fisheries)
    where = " outside the rivers" * (unseen and not comparison.result.river_fisheries.empty)
    if change.empty:
        return f"{capital(comparison.called(name))} changes no catch{where}."
    largest = change.abs().nlargest(3).index
    parts = joined([f"{fleet} {signed(change[fleet])}" for fleet in largest])
    more = f"{amount(abs(whole))} {'more' if whole > 0 else 'fewer'}"
    more = more if abs(whole) >= 0.5 else "as many"
    later = comparison.change(comparison.fleets("next_catch"))[name].sum()
    apart = f" That counts {signed(later)} {comparison.next_span}." * bool(abs(later) >= 0.5)
    return f"{capital(comparison.called(name))} lands {more} fish{where}: {parts}.{apart}"


def _aims(comparison: Comparison) -> str:
    if comparison.scorecards:
        short = comparison.misses.any(axis=1).to_numpy().copy()
        for card in comparison.scorecards:  # a goal that is an objective is spoken of once
            stocks = card.objective.stocks
            if card.objective.kind == "goal" and stocks is not None and stocks.sum() == 1:
                short[stocks] = False
        return objective_verdict(comparison) + (f" {_goals(comparison)}" if short.any() else "")
    if len(comparison.goals):
        return _goals(comparison)
    if comparison.in_season:
        return _most_spawners(comparison)
    return f"The study sets no escapement goals. {_most_spawners(comparison)}".strip()


def _most_spawners(comparison: Comparison) -> str:
    if not comparison.others:
        return ""
    fish, word = comparison.escapement, "spawners"
    if all(run.outcomes[0].rivers for run in comparison.runs.values()):
        fish = comparison.wide(comparison.result.populations, "population", "spawners")
        word = "spawners in the populations"
    elif comparison.escapement_word != word:
        word = "fish in the run to the river"
    gains = comparison.change(fish).sum()[comparison.others]
    best = gains.idxmax()
    base = fish[comparison.against[best]].sum()
    if gains[best] <= 0 or not is_change(comparison, base + gains[best], base):
        return f"No scenario adds {word}."
    gives = f"gives the most {word}:" if len(comparison.others) > 1 else "gives"
    more = "more" if len(comparison.others) > 1 else f"more {word}"
    than = comparison.called(comparison.against[best])
    return f"{capital(comparison.called(best))} {gives} {amount(gains[best])} {more} than {than}."


def _caveat(comparison: Comparison) -> str:
    """What follows a verdict on the study's own goals."""
    return max((goal.caveat for goal in comparison.result.runs.goals.values()), default="")


def _goals(comparison: Comparison) -> str:
    goals, missed = len(comparison.goals), comparison.misses > 0
    every = {1: "the escapement goal", 2: "both escapement goals"}.get(
        goals, f"all {goals} escapement goals"
    )
    every += _caveat(comparison)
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
