"""The result of a run: tables for every scenario, beside the baseline."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from fishsim.errors import InputError, Note, Problem, listing, name_key, suggest
from fishsim.files import PathLike, csv_bytes
from fishsim.notebook import notebook_html
from fishsim.regulations.scenario import Scenario
from fishsim.results import schedule_tables, tables
from fishsim.results.differences import differences
from fishsim.results.lengths import lengths_met
from fishsim.results.notes import run_notes
from fishsim.results.objectives import objectives_table
from fishsim.results.runs import Run
from fishsim.results.saving import save_tables
from fishsim.simulation.outcome import Outcome
from fishsim.study import Study

SAVED = (
    "objectives",
    "stocks",
    "fishing",
    "escapement",
    "cohorts",
    "fisheries",
    "composition",
    "exploitation",
    "limits",
    "seasons",
    "notes",
)


class Result:
    """Made by `Calibration.run`. Each table is a DataFrame, built when first asked for, with a
    `scenario` column and a `year` column (from 1; blank for a steady state)."""

    def __init__(
        self,
        study: Study,
        assumptions: tuple[Note, ...],
        runs: list[Run],
        reference: Run | None = None,
        reason: str = "",
        judged_by: Scenario | None = None,
    ) -> None:
        self.study = study
        self.assumptions = assumptions
        self.scenarios = tuple(run.scenario for run in runs)
        self._runs = runs
        self._reference = reference or runs[0]  # one that fishsim chose need not be in `runs`
        self._reason = reason  # why fishsim chose it
        self._sources = [*self.scenarios, *filter(None, [judged_by])]  # for their checksums
        self._known_notes: dict[Run, list[Note]] = {}

    @property
    def reference(self) -> Scenario:
        """The scenario that changes are measured from."""
        return self._reference.scenario

    def _reference_of(self, run: Run) -> Run:
        """One that fishsim chose is for the scenarios with forecasts. Others keep the baseline."""
        base_fish = self._reason and not run.scenario.of("abundance")
        return self._runs[0] if base_fish else self._reference

    @cached_property
    def _whole(self) -> "Result":
        """The result with its reference listed, for showing the two side by side."""
        if self._reference in self._runs:
            return self
        runs = [self._runs[0], self._reference, *self._runs[1:]]
        whole = Result(self.study, self.assumptions, runs, self._reference, self._reason)
        whole._known_notes = self._known_notes
        return whole

    def _notes_of(self, run: Run) -> list[Note]:
        if run not in self._known_notes:
            notes = run_notes(self.study, run, self._reference_of(run), self._runs[0])
            self._known_notes[run] = notes
        return self._known_notes[run]

    def _changes_from(self, reference_of: Callable[[Run], Run]) -> pd.DataFrame:
        units = self.study.length_unit, self.study.weight_unit
        rows = [
            (run.scenario.name, *difference.describe(*units))
            for run in self._runs[1:]
            for difference in differences(run.scenario, reference_of(run).scenario)
        ]
        return pd.DataFrame(rows, columns=["scenario", "applies_to", "change"])

    def _table(
        self, rows: Callable[[Outcome], tables.Columns], last_only: bool = False
    ) -> pd.DataFrame:
        return self._table_by_run(lambda _, outcome: rows(outcome), last_only)

    def _table_by_run(
        self, rows: Callable[[Run, Outcome], tables.Columns], last_only: bool = False
    ) -> pd.DataFrame:
        names, years, parts = zip(
            *(
                (run.scenario.name, outcome.year or 0, rows(run, outcome))
                for run in self._runs
                for outcome in ([run.outcomes[-1]] if last_only else run.outcomes)
            ),
            strict=True,
        )
        counts = [len(next(iter(part.values()))) for part in parts]
        year = np.repeat(years, counts)
        return pd.DataFrame(
            {
                "scenario": np.repeat(tables.named(names), counts),
                "year": pd.arrays.IntegerArray(year, year == 0),
                **{name: np.concatenate([part[name] for part in parts]) for name in parts[0]},
            },
            copy=False,
        )

    @cached_property
    def objectives(self) -> pd.DataFrame:
        """Each ceiling, goal and share: its limit, its outcome, and whether it is met."""
        return self._table_by_run(lambda run, outcome: objectives_table(run.objectives, outcome))

    @cached_property
    def stocks(self) -> pd.DataFrame:
        """Each stock's fate, exploitation rates and escapement goal."""
        return self._table(tables.stocks)

    @cached_property
    def fishing(self) -> pd.DataFrame:
        """Catch, weight, value and incidental deaths by substock, age, period and fishery."""
        return self._table(tables.fishing)

    @cached_property
    def escapement(self) -> pd.DataFrame:
        """Escapement by substock, age and sex."""
        return self._table(tables.escapement)

    @cached_property
    def cohorts(self) -> pd.DataFrame:
        """Abundance at the start of each age, and the maturation rate, by sex."""
        return self._table(tables.cohorts)

    @cached_property
    def fisheries(self) -> pd.DataFrame:
        """Each fishery's catch, weight, value, incidental deaths and days open."""
        return self._table(tables.fisheries)

    @cached_property
    def composition(self) -> pd.DataFrame:
        """Each fishery's catch and incidental deaths by stock."""
        return self._table(tables.composition)

    @cached_property
    def exploitation(self) -> pd.DataFrame:
        """Each fishery's part of each stock's management rate."""
        return self._table(tables.exploitation)

    @cached_property
    def limits(self) -> pd.DataFrame:
        """Each quota and escapement goal: its outcome, and its closing date or effort factor."""
        return self._table(schedule_tables.limits)

    @cached_property
    def seasons(self) -> pd.DataFrame:
        """Each fishery's seasons and regulations, as planned and as fished."""
        return self._table(schedule_tables.seasons)

    @cached_property
    def events(self) -> pd.DataFrame:
        """The simulation's event log."""
        return self._table(schedule_tables.events)

    @cached_property
    def changes(self) -> pd.DataFrame:
        """What each scenario changes, in words: scenario, applies_to, change.

        These are changes to the base years' rules, or to those of the scenario given as `against`.
        """
        return self._changes_from(lambda _: self._runs[0] if self._reason else self._reference)

    @cached_property
    def notes(self) -> pd.DataFrame:
        """Each scenario's warnings, then its other notes: scenario, topic, message, fish."""
        rows = [
            (run.scenario.name, note.topic, note.message, note.fish)
            for run in self._runs
            for note in self._notes_of(run)
        ]
        return pd.DataFrame(rows, columns=["scenario", "topic", "message", "fish"]).astype(
            {"fish": float}
        )

    def lengths(self, fisheries: str | Sequence[str]) -> pd.DataFrame:
        """The fish that these fisheries meet, by length, in each scenario's last year."""
        known = self._runs[0].outcomes[0].model.fleet.fisheries
        places = {name_key(name): place for place, name in enumerate(known)}
        names = [fisheries] if isinstance(fisheries, str) else list(fisheries)
        unknown = [name for name in names if name_key(name) not in places]
        if unknown:
            raise InputError(
                Problem(f"No fishery is called '{name}'.", suggest(name, known)) for name in unknown
            )
        chosen = np.array([places[name_key(name)] for name in names], dtype=np.intp)
        return self._table(lambda outcome: lengths_met(outcome, chosen), last_only=True)

    def save(self, folder: PathLike) -> None:
        """Write the tables as CSV files in a folder."""
        save_tables(folder, csv_files(self))

    def __repr__(self) -> str:
        return f"<Result for {self.study.name!r}: {listing(s.name for s in self.scenarios)}>"

    def _repr_html_(self) -> str:
        columns = [
            "catch",
            "value",
            "induced_deaths",
            "escapement",
            "escapement_goal",
            "exploitation_rate",
        ]
        stocks = self.stocks.drop_duplicates(["scenario", "stock"], keep="last")
        stocks = stocks.set_index(["scenario", "stock"])[columns].dropna(axis=1, how="all")
        formats = dict.fromkeys(columns, "{:,.0f}".format) | {"exploitation_rate": "{:.1%}".format}
        notes = (f"{row.scenario}: {row.message}" for row in self.notes.itertuples())
        shown = stocks.to_html(formatters=formats, na_rep="", max_rows=60)
        if len(self.objectives):
            judged = self.objectives.drop_duplicates(["scenario", "name", "limit"], keep="last")
            judged = judged.set_index(["scenario", "name"])[["limit", "outcome", "met"]]
            shown = judged.to_html(float_format="{:,.5g}".format, max_rows=60) + shown
        return notebook_html(shown, notes)


def notes_of(result: Result, scenario: str, lead: str = "") -> list[Note]:
    """An ordinary run's cautions about one scenario."""
    rows = result.notes[result.notes["scenario"] == scenario].itertuples()
    return [Note(n.topic, lead + n.message, None if np.isnan(n.fish) else n.fish) for n in rows]


def csv_files(result: Result, names: Sequence[str] = SAVED) -> dict[str, bytes]:
    return {f"{name}.csv": csv_bytes(getattr(result, name)) for name in names}
