"""Which rows of an uncertainty its tables and figures show, and their intervals in words."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fishsim.analysis.batches.measures import Measures
from fishsim.analysis.replicates.spread import ALL, ENDS
from fishsim.analysis.replicates.variation import HISTORY, POOLED
from fishsim.formats import chance, number, stated_percent
from fishsim.model.arrays import Floats
from fishsim.present.document import Cell, Row
from fishsim.regulations import Scenario
from fishsim.regulations.scenario import BASELINE
from fishsim.results.objectives import by_tier
from fishsim.results.units import next_span

if TYPE_CHECKING:
    from fishsim.analysis.replicates.spread import Uncertainty

MOST_STOCKS = 12
MOST_LEVELS = 3  # of one source, before they are given as a range
BY_HISTORY = {HISTORY: "stocks with a history", POOLED: "stocks with little or no history"}
TOTALS = {"catch": "Catch", "value": "Value", "induced_deaths": "Incidental deaths"}


def title_of(scenario: Scenario) -> str:
    name = "Baseline" if scenario.name == BASELINE else scenario.name
    return name + (f", year {scenario.years}" if (scenario.years or 0) > 1 else "")


class Overview:
    """Each scenario stands for its last year."""

    def __init__(self, found: Uncertainty) -> None:
        self.found, references = found, found.references
        baseline, *given = found.result.scenarios
        self.others = [s for s in given if references[s.name] != s.name]
        used = {references[scenario.name] for scenario in self.others}
        self.reference = "each scenario's reference"
        if len(used) == 1:
            self.reference = "the baseline" if BASELINE in used else min(used)
        # Beside a season with its own forecasts, the base years' fish would only mislead.
        hidden = found.result.reference.is_season and BASELINE not in used
        self.scenarios = given if hidden else [baseline, *given]
        self.span = f"{100 * found.interval:g}%"

    @cached_property
    def _intervals(self) -> pd.DataFrame:
        keys = ["scenario", "kind", "measure", "name"]
        rows = self.found.intervals
        rows = rows.assign(measure=rows["measure"].replace("whole_catch", "catch"))  # it is later
        rows = rows.drop_duplicates(keys, keep="last")
        return rows.assign(subject=rows["name"])

    def last(self, kind: str, measure: str, names: Iterable[str] | None = None) -> pd.DataFrame:
        rows = self._intervals
        rows = rows[(rows["kind"] == kind) & (rows["measure"] == measure)]
        rows = rows[rows["scenario"].isin([scenario.name for scenario in self.scenarios])]
        return rows if names is None else rows[rows["name"].isin(list(names))]

    @cached_property
    def _goals(self) -> pd.DataFrame:
        return self.found.goals.drop_duplicates(["scenario", "objective"], keep="last")

    @cached_property
    def kind(self) -> str:
        """Whose spawners are shown: the populations', if every scenario has any."""
        return "population" if all(each.of("population") for each in self.scenarios) else "stock"

    def fish(self, measures: Measures) -> Floats:
        """(..., stock or population) the adults that a goal counts."""
        return (measures.by_stock if self.kind == "stock" else measures.by_population)("spawners")

    @cached_property
    def _fish(self) -> pd.DataFrame:
        rows = self.last(self.kind, "spawners")
        rows = self.last(self.kind, "escapement") if rows.empty else rows  # it has no jacks
        spawns = rows["name"].isin(rows["name"][rows["high"] > 0])
        return rows if self.kind == "stock" or not spawns.any() else rows[spawns]

    @cached_property
    def stocks(self) -> list[str]:
        """Those of its `kind` to show: any with an objective, then those that change most."""
        rows = self._fish
        sizes = rows[["difference_median", "median"]].abs().groupby(rows["name"], sort=False).max()
        named = (each.about for each in self.found.judged_by if each.kind != "share")
        judged = sizes.index.isin([name for names in named for name in names])
        order = np.lexsort([-sizes["median"], -sizes["difference_median"].round(), ~judged])
        return sizes.index[np.sort(order[:MOST_STOCKS])].tolist()

    @property
    def some_stocks(self) -> str:
        """What to add to a title if only some of the stocks are shown."""
        every = self._fish["name"].nunique()
        return f", for {len(self.stocks)} of {every} {self.kind}s" * (len(self.stocks) < every)

    def _judged(
        self, labels: dict[int, str], scenarios: list[Scenario], entry: Callable[[Any, bool], Cell]
    ) -> list[Row]:
        """A line for each of the objectives at these places."""
        rows, every = self._goals.set_index(["objective", "scenario"]), self.found.judged_by
        return [
            [
                Cell(label, every[n].caveat[2:], about=every[n].about),
                *(
                    entry(rows.loc[(n + 1, s.name)], every[n].is_rate)
                    if (n + 1, s.name) in rows.index
                    else Cell("no such population", mark="quiet")
                    for s in scenarios
                ),
            ]
            for n, label in labels.items()
            if scenarios
        ]

    def chances(self) -> list[Row]:
        every, times = self.found.judged_by, self.found.count

        def cell(share: float, note: str = "") -> Cell:
            return Cell(chance(share, times), note, "missed" if share < 0.5 and not note else "")

        def entry(row: Any, _: bool) -> Cell:
            live = f"in force in {chance(row['in_force'], times)}"
            return cell(row["chance"], live * bool(row["in_force"] < 1 and not row["failed"]))

        labels = {}
        for place, each in enumerate(every):
            limit = "the reference's" if each.is_held else each.spell_limit(each.limit)
            asked = [f"{each.side} {limit}"] * bool(each.given_name and not each.steps)
            asked += [f"to have a chance of {stated_percent(each.chance)}"] * bool(each.chance)
            labels[place] = str(each) + f" ({', '.join(asked)})" * bool(asked)
        rows = self._judged(labels, self.scenarios, entry)
        drawn = dict(zip(self.found.references, self.found.drawn, strict=True))
        for tiers in (tiers for tiers in by_tier(every) if len(tiers) > 1):
            unit, cells = tiers[0].unit, []
            for own in (drawn[scenario.name].own[:, -1] for scenario in self.scenarios):
                pairs = [(each, own.objective(every.index(each))) for each in tiers]
                met = np.all([each.met(*pair) for each, pair in pairs], axis=0)
                cells.append(Cell("") if np.isnan(pairs[0][1][0]).all() else cell(met.mean()))
            rows.append([Cell(f"{unit}: whichever tier applies", strong=True), *cells])
        whole = self._goals[self._goals["objective"] == 0].set_index("scenario")["chance"]
        cells = [cell(whole[s.name]) if s.name in whole else Cell("") for s in self.scenarios]
        return [*rows, *[[Cell(ALL, strong=True), *cells]] * (len(every) > 1)]

    def unreached(self) -> list[Row]:
        """The quotas that go most fish short of their numbers."""
        rows = self.found.quotas.drop_duplicates(["scenario", "name"], keep="last")
        rows = rows[rows["scenario"].isin([scenario.name for scenario in self.scenarios])]
        lost = (rows["number"] - rows["mean"]).where(rows["chance_not_reached"] >= 0.01)
        names = lost.groupby(rows["name"]).max().dropna().nlargest(MOST_STOCKS).index
        known = {(row["name"], row["scenario"]): row for row in rows.to_dict("records")}

        def cell(row: Any) -> Cell:
            taken = f"takes {row['mean']:,.0f} of {row['number']:,.0f} on average"
            return Cell(chance(row["chance_not_reached"], self.found.count), taken)

        return [
            [
                name,
                *(cell(own) if (own := known.get((name, s.name))) else "" for s in self.scenarios),
            ]
            for name in names
        ]

    @cached_property
    def _measured(self) -> dict[int, str]:
        """Each distinct outcome of the objectives, less the escapements that `main` shows."""
        seen, labels = (
            {f"{name} {word}" for name in self.stocks for word in ("escapement", "spawners")},
            {},
        )
        for place, each in enumerate(self.found.judged_by):
            label = each.subject
            if each.is_on_populations and each.given_name:
                label = each.given_name
            elif each.stocks is not None and each.stocks.sum() > 1 and each.given_name:
                label = (
                    f"{each.given_name}: {'escapement' if each.kind == 'goal' else 'exploitation'}"
                )
            if label not in seen:
                seen.add(label)
                labels[place] = label
        return labels

    def objective_outcomes(self) -> list[Row]:
        return self._judged(self._measured, self.scenarios, _outcome)

    def objective_differences(self) -> list[Row]:
        return self._judged(self._measured, self.others, _difference)

    @property
    def has_rates(self) -> bool:
        return any(each.kind == "ceiling" for each in self.found.judged_by)

    def outcomes(self, rows: pd.DataFrame) -> list[Row]:
        return _lines(rows, self.scenarios, _outcome)

    def differences(self, rows: pd.DataFrame) -> list[Row]:
        return _lines(rows, self.others, _relative) if self.others else []

    @property
    def totals(self) -> pd.DataFrame:
        later = {"next_catch": f"Catch {next_span(self.found.result.runs.simulator.model)}"}
        names = {"catch": ""} | later | TOTALS
        parts = [self.last("total", measure).assign(name=name) for measure, name in names.items()]
        return pd.concat([part for part in parts if part["high"].any()] or parts[:1])

    @property
    def main(self) -> pd.DataFrame:
        """The rows of the chosen spawners, and of the totals."""
        fish = self._fish[self._fish["name"].isin(self.stocks)]
        return pd.concat([fish.assign(name=fish["name"] + f" {self.word}"), self.totals])

    @property
    def word(self) -> str:
        """For the fish that are shown."""
        runs = self.found.result.runs
        word = runs.simulator.escapement_word(runs.rivers)
        return "spawners" if self.kind != "stock" else "escapement" if word == "spawners" else word

    @cached_property
    def _variation(self) -> pd.DataFrame:
        return self.found.variation_of(scenario.name for scenario in self.scenarios)

    def biases(self) -> list[Row]:
        """For the stocks with a history: its years, their mean return, and the bias and CV used."""
        rows = self._variation[self._variation["years"] > 0]
        return [
            [
                row.applies_to,
                number(row.years, ",.0f"),
                *(f"{number(bias, '.2f')} × forecast" for bias in (row.past_bias, row.bias)),
                number(row.cv, ".2f"),
            ]
            for row in rows.itertuples()
        ]

    @property
    def assumed(self) -> pd.DataFrame:
        rows = []
        for (source, basis), own in self._variation.groupby(["source", "basis"], sort=False):
            as_range = len(own) > MOST_LEVELS or basis in BY_HISTORY
            parts = [own] if as_range else [own[n : n + 1] for n in range(len(own))]
            for part in parts:
                whose = part["applies_to"].iat[0] if len(part) == 1 else "see variation.csv"
                levels = (_ends(part[column]) for column in ("cv", "correlation"))
                rows.append((source, BY_HISTORY.get(basis, whose), *levels, basis))
        return pd.DataFrame(rows, columns=["Source", "Applies to", "CV", "Correlation", "From"])


def _lines(
    rows: pd.DataFrame, scenarios: Iterable[Scenario], entry: Callable[[Any, bool], Cell]
) -> list[Row]:
    known = {(row["name"], row["scenario"]): row for row in rows.to_dict("records")}
    return [
        [
            Cell(name, about=[subject]),
            *(
                entry(row, row["measure"].endswith("rate"))
                if (row := known.get((name, s.name)))
                else ""
                for s in scenarios
            ),
        ]
        for name, subject in rows[["name", "subject"]].drop_duplicates().to_numpy()
    ]


def _entry(row: Any, prefix: str, form: str, scale: float = 1, unit: str = "") -> Cell:
    low, median, high = (number(scale * row[f"{prefix}{end}"], form) for end in ENDS)
    if not median:
        return Cell("")
    if prefix and low == high == number(0.0, form):
        return Cell("no change", mark="quiet")
    return Cell(median + unit, f"{low} to {high}")


def _outcome(row: Any, is_rate: bool) -> Cell:
    return _entry(row, "", ".1%" if is_rate else ",.0f" if row["high"] >= 10 else ".1f")


def _difference(row: Any, is_rate: bool) -> Cell:
    if is_rate:
        return _entry(row, "difference_", "+z.1f", 100, " points")
    return _entry(row, "difference_", "+z,.0f")


def _relative(row: Any, is_rate: bool) -> Cell:
    """As a share, because in fish a difference would vary with the size of the run."""
    is_slight = row["kind"] == "total" and abs(row["relative_median"]) < 0.001
    if is_rate or is_slight or math.isnan(row["relative_median"]):
        return _difference(row, is_rate)
    return _entry(row, "relative_", "+z.1%" if abs(row["relative_median"]) < 0.1 else "+z.0%")


def _ends(levels: pd.Series) -> str:
    return " to ".join(dict.fromkeys(f"{end:g}" for end in (levels.min(), levels.max())))
