"""A result turned side by side: one column for each scenario, with the reference first.

A year-by-year scenario stands for the mean of its years, since its last year alone would hide
what was given up on the way.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from fishsim.formats import joined, name_key, stated_percent
from fishsim.model.arrays import Floats
from fishsim.notes import Note, unshared, warnings_first
from fishsim.regulations.clauses import RIVER_LABELS
from fishsim.regulations.scenario import BASELINE
from fishsim.results import Result
from fishsim.results.objectives import Objective, Odds, Standing, keyed
from fishsim.results.units import by_fishery, fishery_names, next_span
from fishsim.simulation.outcome import Outcome
from fishsim.study.study import NO_RIVERS

NORTH = ("alaska", "canada")
MANY_FISHERIES = 40


@dataclass(frozen=True, eq=False)
class Scorecard:
    """One objective in every scenario."""

    objective: Objective
    of: dict[str, Standing]  # by scenario
    parts: pd.DataFrame  # (fishery, scenario) of a ceiling's rate, or of the rate on a goal's fish
    is_plain: bool  # a ceiling in fish, in a study whose managers count otherwise

    @property
    def one_limit(self) -> bool:
        return len({standing.demand for standing in self.of.values() if standing.applies}) <= 1

    @property
    def asks(self) -> str:
        """'ceiling 9%'"""
        objective, first = self.objective, max(self.of.values(), key=lambda own: own.applies)
        kind = objective.side if objective.kind == "share" else objective.kind
        limit = objective.spell_limit(first.limit) if self.one_limit else "varies"
        limit += ", as in the reference" * objective.is_held
        limit += f", with a chance of {stated_percent(objective.chance)}" * bool(objective.chance)
        return f"{kind} {limit}" + ", not in adult equivalents" * self.is_plain

    @property
    def room(self) -> float:
        return min(standing.room for standing in self.of.values())


class Comparison:
    """The baseline is left out beside a season with its own forecasts, unless it is asked for."""

    def __init__(
        self, result: Result, *, baseline: bool = False, odds: Mapping[str, Odds] | None = None
    ) -> None:
        self.odds = odds or {}  # by scenario, where replicates have been run
        whole = result.runs.with_reference()
        self.result, self.study = result if whole is result.runs else Result(whole), result.study
        self.reference, self.reason = result.reference.name, whole.reason
        self.in_season = result.reference.is_season
        runs = self.result.runs.listed
        bases = {run.scenario.name: result.runs.reference_of(run).scenario.name for run in runs}
        if self.in_season and not baseline and BASELINE not in list(bases.values())[1:]:
            del bases[BASELINE]
        # Each scenario follows the one that it is measured from.
        self.names = sorted(bases, key=lambda n: (bases[n] != self.reference, bases[n] != n))
        self.against = {name: bases[name] for name in self.names}
        self.others = [name for name in self.names if bases[name] != name]
        by_name = {run.scenario.name: run for run in runs}
        self.runs = {name: by_name[name] for name in self.names}
        self.years = {name: run.scenario.years or 0 for name, run in self.runs.items()}
        self._south: dict[str, pd.Series] = {}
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
        return self.wide(self.landings.dropna(subset=column), "fishery", column)

    @cached_property
    def landings(self) -> pd.DataFrame:
        """`fisheries`, with each one's whole catch and value, and then the river fisheries.

        Those are left out if a scenario is measured from one that has no populations.
        """
        table, in_rivers = self.result.fisheries, self.result.river_fisheries
        table = table.assign(catch=table["whole_catch"], value=table["whole_value"])
        has = {name: bool(run.outcomes[0].rivers) for name, run in self.runs.items()}
        if in_rivers.empty or any(has[name] != has[base] for name, base in self.against.items()):
            return table
        return pd.concat([table, in_rivers], ignore_index=True)

    @cached_property
    def labels(self) -> pd.DataFrame:
        """Of every fishery, by its name."""
        tables = self.result.fisheries, self.result.river_fisheries
        columns = ["fishery", *RIVER_LABELS]
        every = pd.concat([table[columns] for table in tables if len(table)])
        return every.drop_duplicates("fishery").set_index("fishery")

    def labels_in(self, name: str) -> pd.DataFrame:
        """The same, as one scenario has them: it may relabel a river fishery."""
        own = self.result.river_fisheries.drop_duplicates(["scenario", "fishery"])
        labels = self.labels.copy()
        labels.update(own[own["scenario"] == name].set_index("fishery"))
        return labels

    def is_south(self, name: str) -> pd.Series:
        """By fishery: it is in neither Alaska nor Canada."""
        if name not in self._south:
            self._south[name] = ~self.labels_in(name)["region"].map(name_key).isin(NORTH)
        return self._south[name]

    @property
    def next_span(self) -> str:
        return next_span(self.result.runs.simulator.model)

    @property
    def escapement_word(self) -> str:
        return self.result.runs.simulator.escapement_word(self.result.runs.rivers)

    @property
    def focus(self) -> str:
        """The scenario that is shown in most detail: the one proposal, or else the reference."""
        return self.others[0] if len(self.others) == 1 else self.reference

    def last_year(self, table: pd.DataFrame) -> pd.DataFrame:
        return table[table["year"].fillna(0) == table["scenario"].map(self.years).fillna(-1)]

    @cached_property
    def escapement(self) -> pd.DataFrame:
        """Adults only, as a goal counts them."""
        return self.stocks("spawners")

    @cached_property
    def goals(self) -> pd.Series:
        """The escapement goal of each stock that has one."""
        first = self.result.stocks.drop_duplicates("stock").set_index("stock")
        return first["escapement_goal"].dropna()

    @cached_property
    def goal_standings(self) -> dict[str, dict[str, Standing]]:
        """By stock and scenario, against the study's own goals."""
        goals, stocks = self.result.runs.goals, self.result.stocks
        years = stocks[stocks["stock"].isin(list(goals))].groupby(["stock", "scenario"])["spawners"]
        return {
            stock: {
                n: Standing.of(goal, years.get_group((stock, n)).to_numpy(), goal.limit)
                for n in self.names
            }
            for stock, goal in goals.items()
        }

    @cached_property
    def misses(self) -> pd.DataFrame:
        """(stock, scenario) the number of years in which the goal is missed."""
        missed = pd.DataFrame(0, self.escapement.index, self.names)
        for stock, own in self.goal_standings.items():
            missed.loc[stock] = [own[name].misses for name in self.names]
        return missed

    @cached_property
    def fleet_kind(self) -> str:
        """Catch goes by the study's groups of fisheries, else by sector or gear, else by fishery.

        A whole coast goes by sector first, since that is how its catch is shared out.
        """
        table = self.landings
        fisheries = table["fishery"].nunique()
        labels = ("sector", "group") if fisheries > MANY_FISHERIES else ("group", "sector")
        for label in (*labels, "gear") if fisheries > 8 else ():
            if table.loc[table[label] != "", label].nunique() > 1:
                return label
        return "fishery"

    def fleets(self, column: str) -> pd.DataFrame:
        table, label = self.landings, self.fleet_kind
        many = table["fishery"].nunique() > MANY_FISHERIES
        fleet = table[label].where(
            table[label] != "", f"no {label} given" if many else table["fishery"]
        )
        return self.wide(table.assign(fleet=fleet), "fleet", column)

    @cached_property
    def stakes(self) -> pd.DataFrame:
        """(fleet, scenario) all the fish that a change of rules can win or lose."""
        return self.fleets("catch") + self.fleets("next_catch")

    @cached_property
    def scorecards(self) -> list[Scorecard]:
        """Every scenario is judged by every objective, in its own version where it has one."""
        own = {name: keyed(run.objectives) for name, run in self.runs.items()}
        every: dict[tuple[str, bool, int], Objective] = {}
        for its in own.values():
            every |= {key: objective for key, objective in its.items() if key not in every}
        cards = []
        for key, first in every.items():
            pairs = {n: (own[n].get(key, first), run.outcomes) for n, run in self.runs.items()}
            standings = {name: each.standing(years) for name, (each, years) in pairs.items()}
            parts = {
                name: self.by_fishery(years, each.parts) * (each.kind != "share")
                for name, (each, years) in pairs.items()
            }
            plain = (
                self.study.accounting_year_start and first.kind == "ceiling" and not first.adults
            )
            cards.append(Scorecard(first, standings, pd.DataFrame(parts), bool(plain)))
        return cards

    def by_fishery(
        self, years: Sequence[Outcome], amounts: Callable[[Outcome], Floats]
    ) -> pd.Series:
        """The yearly mean of some amounts of a `Unit`, for every fishery in `labels`."""
        sums = np.zeros(len(self.labels))
        for year in years:
            places = self.labels.index.get_indexer(fishery_names(year))
            sums[places] += by_fishery(year, amounts(year))
        return pd.Series(sums / len(years), self.labels.index)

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
        return self.result.runs.changes(self.result.runs.reference_of)

    def rule_lines(self, name: str) -> list[str]:
        if name == BASELINE:
            return ["The base years' regulations."] * (name in self.others)
        own = self.changes[self.changes["scenario"] == name]
        return [f"{row.applies_to}: {row.change}." for row in own.itertuples()]

    @cached_property
    def notes(self) -> dict[str, list[Note]]:
        """Each scenario's notes, less those of its reference."""
        every = {name: self.result.runs.notes_of(run) for name, run in self.runs.items()}
        if BASELINE not in every:  # what is said of the base years holds for every season
            base, own = self.result.runs.notes_of(self.result.runs.listed[0]), every[self.reference]
            told = {
                note.code for note in own if note.fish is not None
            }  # with the season's own fish
            base = [n for n in unshared(base, own) if n.code not in {*told, "steady-recruits"}]
            every[self.reference] = warnings_first(own + base)
        return {
            name: unshared(notes, every[self.against[name]]) if name in self.others else notes
            for name, notes in every.items()
        }

    @cached_property
    def said(self) -> list[Note]:
        """Every scenario's notes in one list. Each names its scenarios, where there are several."""
        whose: dict[Note, list[str]] = {}
        for name in (*self.others, *(name for name in self.names if name not in self.others)):
            for note in self.notes[name]:
                whose.setdefault(note, []).append(name)
        several = len(set(self.names) - {BASELINE}) > 1
        return [
            note.led_by(
                f"In {joined([*map(self.called, own)])}: " * (several and own != [BASELINE])
            )
            for note, own in whose.items()
        ]

    @cached_property
    def assumptions(self) -> list[Note]:
        """The study's. Its lack of prices and weights is not routine once a rule gives a price."""
        priced = self.result.fisheries["value"].any()
        return [
            replace(note, routine=False) if priced and note.code in ("prices", "weight") else note
            for note in self.result.assumptions
            if not (note.code == NO_RIVERS and self.result.runs.rivers.populations)
        ]


def _in_order(wide: pd.DataFrame, chosen: Iterable[str]) -> list[str]:
    return list(wide.index[wide.index.isin(list(chosen))])
