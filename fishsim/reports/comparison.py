"""A result turned side by side: one column for each scenario.

A year-by-year scenario stands for the mean of its years, since its last year alone would hide
what was given up on the way.
"""

from collections.abc import Iterable
from functools import cached_property

import pandas as pd

from fishsim.regulations.scenario import BASELINE
from fishsim.results import Result


class Comparison:
    def __init__(self, result: Result) -> None:
        self.result, self.study = result, result.study
        self.years = {scenario.name: scenario.years or 0 for scenario in result.scenarios}
        self.names = list(self.years)
        self.others = self.names[1:]
        self.yearly = [name for name in self.names if self.years[name] > 1]

    def label(self, name: str) -> str:
        return "Baseline" if name == BASELINE else name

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

    def stocks(self, column: str) -> pd.DataFrame:
        return self.wide(self.result.stocks, "stock", column)

    def fisheries(self, column: str) -> pd.DataFrame:
        return self.wide(self.result.fisheries, "fishery", column)

    def last_year(self, table: pd.DataFrame) -> pd.DataFrame:
        return table[table["year"].fillna(0) == table["scenario"].map(self.years)]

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
        """Catch by the study's groups of fisheries, else by sector or gear, else by fishery."""
        table = self.result.fisheries
        for label in ("group", "sector", "gear") if table["fishery"].nunique() > 8 else ():
            if table.loc[table[label] != "", label].nunique() > 1:
                fleet = table[label].where(table[label] != "", table["fishery"])
                return label, self.wide(table.assign(fleet=fleet), "fleet", "catch")
        return "fishery", self.fisheries("catch")

    def foremost_stocks(self, most: int) -> list[str]:
        """Stocks furthest short of a goal, then those that change most, then the largest."""
        escapement = self.escapement
        goals = self.goals.reindex(escapement.index)
        ranks = pd.DataFrame(
            {
                "short": (1 - escapement.min(axis=1) / goals).clip(lower=0).round(4).fillna(0),
                "missed": self.misses.any(axis=1),
                "goal": goals.notna(),
                "change": (largest_change(escapement) / (escapement[BASELINE] + 1)).round(3),
                "size": escapement[BASELINE],
            }
        )
        return _in_order(escapement, ranks.sort_values(list(ranks), ascending=False).index[:most])


def largest_change(wide: pd.DataFrame) -> pd.Series:
    return wide.sub(wide[BASELINE], axis=0).abs().max(axis=1)


def foremost(wide: pd.DataFrame, most: int) -> list[str]:
    """The rows that change most, then the largest, in the table's own order."""
    ranks = pd.DataFrame({"change": largest_change(wide).round(1), "size": wide[BASELINE]})
    return _in_order(wide, ranks.sort_values(list(ranks), ascending=False).index[:most])


def _in_order(wide: pd.DataFrame, chosen: Iterable[str]) -> list[str]:
    return list(wide.index[wide.index.isin(list(chosen))])
