"""The result of a run: tables for every scenario, beside the baseline."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import takewhile
from pathlib import Path

import numpy as np
import pandas as pd

from fishsim.errors import InputError
from fishsim.files import PathLike, csv_files, write_files
from fishsim.formats import listing, name_key, suggest
from fishsim.notes import Note, Problem, Screen, note_columns, unshared
from fishsim.regulations.rulebook import Roster
from fishsim.regulations.scenario import BASELINE, Scenario, roster_of
from fishsim.results import rivers, schedule_tables, tables
from fishsim.results.notes import run_notes
from fishsim.results.objectives import Objective, objectives_table
from fishsim.results.runs import Run
from fishsim.results.stated import study_goals
from fishsim.results.tables import lengths_met
from fishsim.results.unlike import changes_in_words
from fishsim.shown import Shown
from fishsim.simulation.outcome import Outcome
from fishsim.simulation.simulator import Simulator
from fishsim.study import Study
from fishsim.study.table_files import SETTINGS_SHEET, held_tables

OF_RIVERS = ("populations", "population_deaths", "river_fisheries")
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
    *OF_RIVERS,
)


def save_tables(folder: PathLike, files: Mapping[str, str | bytes]) -> None:
    spare_inputs(Path(folder), files)
    write_files({Path(folder) / name: content for name, content in files.items()})


def spare_inputs(folder: Path, names: Collection[str] = ()) -> None:
    """Refuse a study's folder, or one in which `names` would replace an unfinished study's."""
    held, remedy = held_tables(folder), "Choose another folder for them."
    if SETTINGS_SHEET in held.values():
        message = "This folder holds a study, whose tables the results could replace."
        raise InputError(Problem(message, remedy, str(folder)))
    shared = (file for file in held if file.lower() in names)
    if inputs := [file for file in shared if not _is_result(folder / file)]:
        message = f"The results would replace {listing(inputs)}, which no run wrote."
        raise InputError(Problem(message, remedy, str(folder)))


def _is_result(table: Path) -> bool:
    try:
        with table.open("rb") as file:
            header = file.readline(1000)
    except OSError:
        return True  # writing says what is wrong with it
    return not header or b"scenario" in header


@dataclass(frozen=True, eq=False)
class Runs:
    """What a result is made of: the runs, what each is measured from, and their notes."""

    study: Study
    simulator: Simulator
    assumptions: tuple[Note, ...]
    listed: list[Run]  # the baseline first
    reference: Run  # one that fishsim chose need not be listed
    reason: Note | None = None  # why fishsim chose it
    judged_by: Scenario | None = None  # the objectives that were given for all
    _notes: dict[Run, list[Note]] = field(default_factory=dict)

    @property
    def sources(self) -> list[Scenario]:
        """The scenarios and objectives that were given, for their files."""
        return [*(run.scenario for run in self.listed), *filter(None, [self.judged_by])]

    @cached_property
    def goals(self) -> dict[str, Objective]:
        """The study's own, by stock."""
        return study_goals(self.simulator, self.rivers)

    @cached_property
    def rivers(self) -> Roster:
        return roster_of(run.scenario for run in (*self.listed, self.reference))

    def with_reference(self) -> "Runs":
        """The same with the reference listed, for showing it beside the others."""
        if self.reference in self.listed:
            return self
        return replace(self, listed=[self.listed[0], self.reference, *self.listed[1:]])

    def reference_of(self, run: Run) -> Run:
        """One that fishsim chose is for the scenarios with forecasts. Others keep the baseline."""
        base_fish = self.reason and not run.scenario.is_season
        return self.listed[0] if base_fish else self.reference

    def notes_of(self, run: Run) -> list[Note]:
        if run not in self._notes:
            earlier = list(takewhile(lambda other: other is not run, self.listed))
            reference = self.reference_of(run)
            self._notes[run] = run_notes(self.study, run, reference, self.listed[0], earlier)
        return self._notes[run]

    def own_notes(self, run: Run) -> list[Note]:
        """A scenario's warnings, and those of its other notes that the reference lacks."""
        new = unshared(self.notes_of(run), self.notes_of(self.reference))
        return [note for note in self.notes_of(run) if note in new or note.warns]

    def tag_notes(self) -> list[Note]:
        """The warnings that an answer rests on few tags, each after the name of its scenario."""
        if not (self.study.catch["tags"].any() or self.study.escapement["tags"].any()):
            return []
        return [
            note.led_by(f"in {run.scenario.name}, " * (run is not self.listed[0]))
            for run in self.listed
            for note in self.notes_of(run)
            if note.code == "few-tags"
        ]

    def notes_table(self, screen: Screen) -> pd.DataFrame:
        told = [(BASELINE, note) for note in self.assumptions if note.warns]
        told += [(run.scenario.name, note) for run in self.listed for note in self.notes_of(run)]
        columns = note_columns([note for _, note in told], screen)
        table = pd.DataFrame({"scenario": [name for name, _ in told], **columns}, dtype=object)
        return table.infer_objects().astype({"fish": float})

    def changes(self, reference_of: Callable[[Run], Run]) -> pd.DataFrame:
        units = self.study.length_unit, self.study.weight_unit
        rows = [
            (run.scenario.name, *words)
            for run in self.listed[1:]
            for words in changes_in_words(run, reference_of(run), units)
        ]
        return pd.DataFrame(rows, columns=["scenario", "applies_to", "change"])


class Result(Shown):
    """Made by `Calibration.run`. Each table is a DataFrame, built when first asked for, with a
    `scenario` column and a `year` column (from 1; blank for a steady state)."""

    def __init__(self, runs: Runs) -> None:
        self.runs, self.study, self.assumptions = runs, runs.study, runs.assumptions
        self.scenarios = tuple(run.scenario for run in runs.listed)

    @property
    def reference(self) -> Scenario:
        """The scenario that changes are measured from."""
        return self.runs.reference.scenario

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
                for run in self.runs.listed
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
    def populations(self) -> pd.DataFrame:
        """Each population's abundance, run, river deaths, escapement, spawners and rate."""
        return self._table(rivers.populations)

    @cached_property
    def population_deaths(self) -> pd.DataFrame:
        """Each population's deaths in adult equivalents, by fishery and time step."""
        return self._table(rivers.population_deaths)

    @cached_property
    def river_fisheries(self) -> pd.DataFrame:
        """Each river fishery's catch, incidental deaths and encounters."""
        return self._table(rivers.river_fisheries)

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
        runs = self.runs
        return runs.changes(lambda _: runs.listed[0] if runs.reason else runs.reference)

    @cached_property
    def notes(self) -> pd.DataFrame:
        """Each scenario's warnings, then its other notes. The baseline has the study's too."""
        return self.runs.notes_table("python")

    def lengths(self, fisheries: str | Sequence[str]) -> pd.DataFrame:
        """A table of the legal and sublegal fish met in each scenario's last year, by length.

        `fisheries` is a name or a list of names. Lengths are in the study's unit.
        """
        known = self.runs.listed[0].outcomes[0].model.fleet.fisheries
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
        """Write the tables as CSV files in `folder`."""
        save_tables(folder, csv_files(saved_tables(self, "python")))

    def __repr__(self) -> str:
        return f"<Result for {self.study.name!r}: {listing(s.name for s in self.scenarios)}>"


def saved_tables(
    result: Result, screen: Screen, *, events: bool = False
) -> dict[str, pd.DataFrame]:
    tables = {name: getattr(result, name) for name in (*SAVED, *["events"] * events)}
    return tables | {"notes": result.runs.notes_table(screen)}
