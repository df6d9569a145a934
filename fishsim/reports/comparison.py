"""A result turned side by side: one column for each scenario, with the reference first.

A year-by-year scenario stands for the mean of its years, since its last year alone would hide
what was given up on the way.
"""

from collections.abc import Iterable
from functools import cached_property

import pandas as pd

from fishsim.errors import Note
from fishsim.regulations.scenario import BASELINE
from fishsim.reports.standings import Standing, measure_standings
from fishsim.results import Result
from fishsim.results.notes import unshared, warnings_first

MANY_FISHERIES = 40


class Comparison:
    """The baseline is left out beside a season with its own forecasts, unless it is asked for."""

    def __init__(self, result: Result, *, baseline: bool = False) -> None:
        self.result, self.study = result._whole, result.study
        self.reference, self.reason = result.reference.name, result._reason
        self.in_season = bool(result.reference.of("abundance"))
        runs = self.result._runs
        bases = {run.scenario.name: result._reference_of(run).scenario.name for run in runs}
        if self.in_season and not baseline and BASELINE not in list(bases.values())[1:]:
            del bases[BASELINE]
        # Each scenario follows the one that it is measured from.
        self.names = sorted(bases, key=lambda n: (bases[n] != self.reference, bases[n] != n))
        self.against = {name: bases[name] for name in self.names}
        self.others = [name for name in self.names if bases[name] != name]
        by_name = {run.scenario.name: run for run in runs}
        self.runs = {name: by_name[name] for name in self.names}
        self.years = {name: run.scenario.years or 0 for name, run in self.runs.items()}
        self.yearly = [name for name in self.names if self.years[name] > 1]

    def label(self, name: str) -> str:
        return "Baseline" if name == BASELINE else name

    def called(self, name: str) -> str:
        """A scenario's name inside a sentence."""
        return "the baseline" if name == BASELINE else f"“{name}”"

    @property
    def measured_from(self) -> str:
        """The reference inside a sentence."""
        mixed = len(set(self.against.values())) > 1
        return "each scenario's reference" if mixed else self.called(self.reference)

    def span(self, name: str) -> str:
        """What a scenario's column stands for, if not the steady state."""
        years = self.years[name]
        return f"mean of {years} years" if years > 1 else "one season" if years else ""

    def titled(self, name: str) -> str:
        return self.label(name) + (f" ({self.span(name)})" if self.span(name) else "")

    def last_span(self, name: str) -> str:
        return f"year {self.years[name]}" if name in self.yearly else ""

    def titled_by_last_year(self, name: str) -> str:
        return self.label(name) + (f" ({self.last_span(name)})" if name in self.yearly else "")

    def wide(self, table: pd.DataFrame, keys: str | list[str], column: str) -> pd.DataFrame:
        """(key, scenario) the yearly sum of a column, with keys in the order of the table."""
        keys = [keys] if isinstance(keys, str) else keys
        order = table[keys].drop_duplicates().set_index(keys).index
        sums = table.groupby([*keys, "scenario"], sort=False)[column].sum().unstack(fill_value=0)
        sums = sums.reindex(index=order, columns=self.names, fill_value=0).astype(float)
        return sums / [max(years, 1) for years in self.years.values()]

    def change(self, wide: pd.DataFrame) -> pd.DataFrame:
        """Each scenario's column, less that of its reference."""
        return wide - wide[list(self.against.values())].to_numpy()

    def largest_change(self, wide: pd.DataFrame) -> pd.Series:
        return self.change(wide).abs().max(axis=1)

    def foremost(self, wide: pd.DataFrame, most: int) -> list[str]:
        """The rows that change most, then the largest, in the table's own order."""
        change, size = self.largest_change(wide).round(1), wide[self.reference]
        ranks = pd.DataFrame({"change": change, "size": size})
        return _in_order(wide, ranks.sort_values(list(ranks), ascending=False).index[:most])

    def stocks(self, column: str) -> pd.DataFrame:
        return self.wide(self.result.stocks, "stock", column)

    def fisheries(self, column: str) -> pd.DataFrame:
        return self.wide(self.result.fisheries, "fishery", column)

    def last_year(self, table: pd.DataFrame) -> pd.DataFrame:
        return table[table["year"].fillna(0) == table["scenario"].map(self.years).fillna(-1)]

    @cached_property
    def escapement(self) -> pd.DataFrame:
        return self.stocks("escapement")

    @cached_property
    def goals(self) -> pd.Series:
        """The escapement goal of each stock that has one."""
        first = self.result.stocks.drop_duplicates("stock").set_index("stock")
        return first["escapement_goal"].dropna()

    @cached_property
    def misses(self) -> pd.DataFrame:
        """(stock, scenario) the number of years in which the goal is missed."""
        stocks = self.result.stocks
        share = self.wide(stocks.assign(missed=stocks["goal_met"].eq(False)), "stock", "missed")
        return (share * [max(years, 1) for years in self.years.values()]).round().astype(int)

    @cached_property
    def fleets(self) -> tuple[str, pd.DataFrame]:
        """Catch by the study's groups of fisheries, else by sector or gear, else by fishery.

        A whole coast goes by sector first, since that is how its catch is shared out.
        """
        table = self.result.fisheries
        fisheries = table["fishery"].nunique()
        labels = ("sector", "group") if fisheries > MANY_FISHERIES else ("group", "sector")
        for label in (*labels, "gear") if fisheries > 8 else ():
            if table.loc[table[label] != "", label].nunique() > 1:
                blank = f"no {label} given" if fisheries > MANY_FISHERIES else table["fishery"]
                fleet = table[label].where(table[label] != "", blank)
                return label, self.wide(table.assign(fleet=fleet), "fleet", "catch")
        return "fishery", self.fisheries("catch")

    @cached_property
    def standings(self) -> list[Standing]:
        return measure_standings(self.runs)

    @cached_property
    def rates(self) -> pd.DataFrame:
        return self.stocks("management_rate")

    def foremost_stocks(self, most: int) -> list[str]:
        """Stocks furthest short of a goal, then those that change most, then the largest.

        A stock of a few fish can change greatly and matter little, so its change counts for less.
        """
        escapement = self.escapement
        goals, size = self.goals.reindex(escapement.index), escapement[self.reference]
        fish = self.largest_change(escapement).combine(self.largest_change(self.rates) * size, max)
        ranks = pd.DataFrame(
            {
                "short": (1 - escapement.min(axis=1) / goals).clip(lower=0).round(4).fillna(0),
                "missed": self.misses.any(axis=1),
                "goal": goals.notna(),
                "change": (fish / (size + 1 + size.median() / 20)).round(5),
                "size": size,
            }
        )
        return _in_order(escapement, ranks.sort_values(list(ranks), ascending=False).index[:most])

    @cached_property
    def changes(self) -> pd.DataFrame:
        """How each scenario's rules differ from its reference's."""
        return self.result._changes_from(self.result._reference_of)

    def rule_lines(self, name: str) -> list[str]:
        if name == BASELINE:
            return ["The base years' regulations."] * (name in self.others)
        own = self.changes[self.changes["scenario"] == name]
        return [f"{row.applies_to}: {row.change}." for row in own.itertuples()]

    @cached_property
    def notes(self) -> dict[str, list[Note]]:
        """Each scenario's notes, less those of its reference."""
        every = {name: self.result._notes_of(run) for name, run in self.runs.items()}
        if BASELINE not in every:  # what is said of the base years holds for every season
            base = self.result._notes_of(self.result._runs[0])
            own = every[self.reference]
            every[self.reference] = warnings_first(own + unshared(base, own))
        return {
            name: unshared(notes, every[self.against[name]]) if name in self.others else notes
            for name, notes in every.items()
        }


def _in_order(wide: pd.DataFrame, chosen: Iterable[str]) -> list[str]:
    return list(wide.index[wide.index.isin(list(chosen))])
