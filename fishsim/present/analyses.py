"""The documents of impacts, a stock of concern, a sweep and a search."""

from typing import Any

import numpy as np
import pandas as pd

from fishsim.analysis import Concern, Impacts, Sweep
from fishsim.analysis.batches.measures import Measures
from fishsim.analysis.sweeps.impacts import CUT
from fishsim.formats import FINE_PERCENT, FISH, MONEY, amount, capital, number, setting
from fishsim.present.document import (
    Cell,
    Document,
    Form,
    Row,
    Section,
    Table,
    attributes,
    drawn_by,
    table_of,
)
from fishsim.present.objectives import now_and_wanted
from fishsim.results.objectives import Standing
from fishsim.results.units import next_span

MOST_ACROSS = 8  # stocks in a matrix that is shown whole
MOST_OBJECTIVES, MOST_CUTS = 6, 12  # that impacts show
MOST_LISTED, MOST_RANKED = 25, 10  # runs of a sweep
MOST_LEVERS, MOST_GAUGES = 5, 3  # columns of a sweep


def impacts(found: Impacts) -> Document:
    cuts, tables, helped = found.cuts, [], []
    every = [Standing.of(each, *cuts.before.objective(n)) for n, each in enumerate(cuts.objectives)]
    tight = np.argsort([each.room for each in every], kind="stable")[:MOST_OBJECTIVES]
    later = {"next_catch": (f"Catch {next_span(cuts.before.model)}", FISH)}
    places = tight.tolist() if len(every) > MOST_OBJECTIVES else range(len(every))
    for place in (place for place in places if every[place].applies):
        standing, rows = every[place], helping(found, place).nlargest(MOST_CUTS, "gain")
        if len(rows := rows.sort_values(["cost", found.by])):
            title = f"{standing.objective.name}: {now_and_wanted(standing)}"
            fish = "fish" if standing.objective.without_rivers else "spawner"
            unit = "point" if standing.objective.is_rate else fish
            columns: dict[str, tuple[str, Form]] = {
                found.by: (f"{capital(found.by)}, cheapest first", ""),
                "catch": ("Catch", FISH),
                **(later if rows["next_catch"].any() else {}),
                "cost": (
                    f"Fish given up for a {unit}" + " at the river" * (unit == "fish"),
                    number,
                ),
                "gain": (f"{capital(unit)}{'s' * (unit != 'fish')} from a 10% cut", number),
            }
            tables.append(table_of(title, rows, columns))
            helped.append((title, "percentage " * standing.objective.is_rate + unit, rows))
    if not tables or len(found.per_fish.columns) <= MOST_ACROSS:
        gained = f"{capital(cuts.escapement_word)} gained"
        for unit, matrix in (("fish", found.per_fish), ("$100", 100 * found.per_dollar)):
            if unit == "fish" or matrix.notna().any(axis=None):
                tables.append(_matrix(f"{gained} for each {unit} given up", matrix))
    upriver = _by_population(found)
    if upriver.size and (not helped or upriver.shape[1] <= MOST_ACROSS):
        tables.append(_matrix("Spawners gained for each fish given up", upriver))
    rest = f"These are the {MOST_OBJECTIVES} of {len(every)} objectives with least room, in order."
    figures = drawn_by("impacts.matrices", found, helped, upriver)
    data = attributes(found, "by", "cut", "table", "objectives", "populations", "complete")
    return Document(
        "",
        [Section("", rest * (len(every) > MOST_OBJECTIVES), tables)],
        found.notes,
        cuts.assumptions,
        data=data,
        figures=figures,
    )


def _by_population(found: Impacts) -> pd.DataFrame:
    """`per_fish`, for the populations that any cut gives spawners."""
    rows = found.populations
    gaining = rows["population"][rows["spawners_gained"] != 0].unique()
    matrix = rows.pivot(index=found.by, columns="population", values="spawners_per_fish")
    return matrix.reindex(
        found.per_fish.index, columns=[n for n in rows["population"].unique() if n in gaining]
    ).rename_axis(columns="population")


def helping(found: Impacts, place: int) -> pd.DataFrame:
    """The cuts that do the objective at this place any good.

    `cost` is the fish given up for a spawner or a percentage point, and `gain` is what a cut of
    10% would bring.
    """
    each = len(found.cuts.names)
    rows = found.objectives.iloc[place * each : (place + 1) * each]
    rows = rows[rows["gained"] > 0]
    gained = rows["gained"] * (100 if found.cuts.objectives[place].is_rate else 1)
    return rows.assign(
        cost=rows["catch_forgone"].clip(lower=0) / gained, gain=gained * 0.1 / found.cut
    )


def _matrix(title: str, matrix: pd.DataFrame) -> Table:
    """Of one too wide to read, the three places where each stock gains most."""
    if matrix.shape[1] <= MOST_ACROSS:
        rows = [[name, *map(number, row)] for name, *row in matrix.itertuples()]
        return Table(title, [capital(matrix.index.name), *matrix.columns], rows)
    rows = []
    for stock, gains in matrix.items():
        best = [
            f"{name} ({number(gain, '.3g')})" for name, gain in gains[gains > 0].nlargest(3).items()
        ]
        rows.append([stock, *best, *[""] * (3 - len(best))])
    return Table(title, [capital(matrix.columns.name), "Most in", "Next", "Third"], rows)


def concern(found: Concern) -> Document:
    table = found.fisheries.assign(from_cut=found.fisheries["spawners_gained"] * 0.1 / CUT)
    columns = {
        "rank": ("Rank", ""),
        "fishery": ("Fishery", ""),
        "catch_per_spawner": ("Fish", ",.2f"),
        "value_per_spawner": ("Dollars", MONEY),
        "from_cut": (f"{'Spawners' if found.noun == 'spawner' else 'Fish'} from a 10% cut", ",.2f"),
        "stock_share": ("This stock in the fishery's catch", FINE_PERCENT),
        "allotment": ("Share of this stock's catch", FINE_PERCENT),
        "lloyd_catch_per_spawner": ("Fish, by Lloyd", ",.2f"),
        "escapement_gained": ("Escapement gained, by Lloyd", FINE_PERCENT),
    }
    idle = {
        "value_per_spawner": not (table["value_per_spawner"] > 0).any(),
        "escapement_gained": not found.change,
    }
    columns = {k: v for k, v in columns.items() if table[k].notna().any() and not idle.get(k)}
    title = (
        f"Given up for each added {found.noun} of {found.stock} (run {amount(found.run_size)}, "
        f"{number(found.return_per_spawner, '.2f')} returns per spawner)"
    )
    figures = drawn_by("impacts.of_concern", found)
    shown = "stock", "change", "run_size", "escapement", "return_per_spawner", "fisheries"
    summary = [Section("", tables=[table_of(title, table, columns)])]
    return Document(
        "", summary, found.notes, data=attributes(found, *shown, "complete"), figures=figures
    )


def sweep(found: Sweep) -> Document:
    caption, places = _foremost_runs(found)
    runs, gauges = found.runs.iloc[places], found.gauges(MOST_GAUGES)
    levers = found.levers if len(found.levers) <= MOST_LEVERS else ()
    sums = list(dict.fromkeys(["catch", found.main_yield]))
    judged = [] if found.met is None else [found.met]
    model, last = found.measures.model, found.measures[:, -1]
    later = [f"{found.main_yield} {next_span(model)}"] * bool(model.population.accounting_period)
    headers = ["Run", *levers, *sums, *later, *[f"{found.noun}s met{found.caveat}"] * len(judged)]
    headers += [gauge.objective.name + gauge.objective.caveat for gauge in gauges]

    def totals(run: Measures) -> list[str]:
        fish = [run.whole(name).sum() for name in sums]
        return [*map(amount, fish + [run.total(f"next_{found.main_yield}")] * len(later))]

    rows: list[Row] = [
        [
            str(run["run"]),
            *(setting(run[lever]) for lever in levers),
            *totals(last[place]),
            *(number(met[place]) for met in judged),
            *(
                Cell(
                    g.objective.spell(g.outcomes[place]),
                    "" if g.objective.in_force(g.limits[place]) else "not in force",
                )
                for g in gauges
            ),
        ]
        for place, run in zip(places, runs.to_dict("records"), strict=True)
    ]
    if found.reference_name:
        outcomes = [gauge.objective.spell(gauge.reference) for gauge in gauges]
        rows.insert(
            0,
            [
                found.reference_name,
                *[""] * len(levers),
                *totals(found.reference),
                *[""] * len(judged),
                *outcomes,
            ],
        )
    figures = drawn_by("plans.sweep_figures", found)
    table = Table(f"{found.name}: {caption}", list(map(capital, headers)), rows)
    data = attributes(found, "levers", "runs", "complete")
    return Document("", [Section("", tables=[table])], found.notes, data=data, figures=figures)


def _foremost_runs(found: Sweep) -> tuple[str, Any]:
    """A caption, and the places of the runs to list."""
    total, met, most = len(found.runs), found.met, found.main_yield
    if total <= MOST_LISTED:
        return f"{total:,} runs", np.arange(total)
    order = np.argsort(-found.measures[:, -1].landed(most), kind="stable")
    if met is None:
        return f"{total:,} runs. The most {most}", order[:MOST_RANKED]
    if met.any():
        caption = f"{met.sum():,} of {total:,} runs meet every {found.noun}{found.caveat}."
        return f"{caption} Of those, the most {most}", order[met[order]][:MOST_RANKED]
    nearness = np.min([g.objective.slack(g.outcomes, g.limits) for g in found.limited], axis=0)
    caption = f"none of {total:,} runs meets every {found.noun}. The nearest"
    return caption, np.argsort(-nearness, kind="stable")[:MOST_RANKED]
