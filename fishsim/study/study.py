"""The Study: checked tables, with their units and calendar."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import pandas as pd

from fishsim.calendar import Calendar
from fishsim.errors import InputError
from fishsim.formats import amount, count, suggest
from fishsim.notes import Note, Problem, remedy
from fishsim.shown import Shown
from fishsim.study import stored
from fishsim.study.assembly import assemble, gathered, with_months
from fishsim.study.records import POOLED_NOTE, UNLISTED, mean_records
from fishsim.study.schema import (
    BROOD_TABLES,
    BY_BROOD,
    NOTES,
    POOLED,
    RECORDS,
    REQUIRED,
    TABLES,
    tables_of,
)
from fishsim.study.settings import SETTINGS, Settings, period_starts, read_settings
from fishsim.tables import TableSchema
from fishsim.tables.findings import Findings
from fishsim.tables.reader import Reading, empty_reading, inspect_table, read_table

Rows: TypeAlias = pd.DataFrame | Sequence[Mapping[str, Any]] | Mapping[str, Sequence[Any]]
DICT_FORMAT = 2
FROM_FRAM = "Computed from base period"  # how each import begins a study's description
FROM_RMIS = "Coded-wire-tag recoveries from RMIS"
NO_RIVERS = "no-rivers"  # the code of the note that its escapement is the run to the river
ADD_RIVERS = remedy(
    "To count them, add [[population]] and [[river_fishery]] tables, and judge the populations.",
    page="To count them, load or add populations and river fisheries, under Rivers.",
)


class Study(Shown):
    """The areas, fisheries, stocks, catch and escapement of the base years, checked.

    Build one from DataFrames (or lists of dicts), or with `read_study`. Either way each table
    becomes a DataFrame attribute with all of its columns, plus `row`, its row in the source.
    Blanks are "" in text and NaN in numbers. To change a table, use `replace`.

    With `records="by brood"`, the catch, releases and escapement may have a `brood` column, and a
    `broods` table may give the numbers released. `by_brood` then holds those four tables, and the
    attributes `catch`, `releases` and `escapement` hold the mean of the broods.

    `notes` tells what its import warned of and what was assumed in reading,
    `sources` names each table as messages do, and
    `checksums` holds the SHA-256 of each input.
    """

    name: str
    description: str
    length_unit: str
    weight_unit: str
    length_type: str
    calendar: Calendar
    catch_equation: str
    length_memory: bool
    borrow_contact: bool
    accounting_year_start: str  # MM-DD, or "" for the start of the model year
    youngest_spawner_age: int | None
    records: str
    by_brood: dict[str, pd.DataFrame]  # empty unless the records are by brood
    _reading_notes: tuple[Note, ...]
    checksums: dict[str, str]
    sources: dict[str, str]
    areas: pd.DataFrame
    fisheries: pd.DataFrame
    seasons: pd.DataFrame
    prices: pd.DataFrame
    stocks: pd.DataFrame
    growth: pd.DataFrame
    lengths: pd.DataFrame
    mortality: pd.DataFrame
    substocks: pd.DataFrame
    migration: pd.DataFrame
    catch: pd.DataFrame
    releases: pd.DataFrame
    escapement: pd.DataFrame
    fishsim_notes: pd.DataFrame

    def __init__(
        self,
        *,
        name: str = "",
        length_unit: str,
        weight_unit: str,
        length_type: str = "fork",
        period_starts: Sequence[Any] | None = None,
        description: str = "",
        catch_equation: str = "exponential",
        length_memory: bool = True,
        borrow_contact: bool = True,
        accounting_year_start: Any = None,
        youngest_spawner_age: int | None = None,
        records: str = POOLED,
        areas: Rows,
        fisheries: Rows,
        stocks: Rows,
        mortality: Rows,
        catch: Rows,
        escapement: Rows,
        seasons: Rows | None = None,
        prices: Rows | None = None,
        growth: Rows | None = None,
        lengths: Rows | None = None,
        substocks: Rows | None = None,
        migration: Rows | None = None,
        releases: Rows | None = None,
        broods: Rows | None = None,
        fishsim_notes: Rows | None = None,
    ) -> None:
        """Check the settings and tables. docs/studies.md gives each table's columns and units.

        - `name`, `description`: text for reports.
        - `length_unit` ("in", "cm" or "mm") and `weight_unit` ("lb" or "kg") hold in every table.
        - `length_type`: "fork" or "total".
        - `period_starts`: the first day of each period, as MM-DD. By default, 32 standard periods.
        - `catch_equation`: how catch follows effort, "exponential" or "proportional".
        - `length_memory`: whether a fishery that takes the large fish leaves small ones. If false,
          each period starts with a fresh bell curve of lengths, as in FRAM.
        - `borrow_contact`: whether an age that is under 5% legal is met as often as the next older.
        - `accounting_year_start`: the day (MM-DD) from which deaths count toward a year's
          management rate. By default, the start of the model year.
        - `youngest_spawner_age`: the youngest age, in years, whose escapement counts in that rate.
          By default, every age counts.
        - `records`: "pooled", or "by brood" to keep each brood's records apart.
        - `areas`, `fisheries`, `stocks`, `mortality`, `catch`, `escapement`: the required tables.
        - `seasons`, `prices`, `growth`, `lengths`, `substocks`, `migration`, `releases`, `broods`:
          the optional tables. `fishsim_notes` is the table of notes that an import leaves.
        """
        given = locals()
        tables = {name: given[name] for name in tables_of(BY_BROOD)}
        self._check({key: given[key] for key in SETTINGS}, tables)
        self.checksums = self._checksums_of(tables)

    @property
    def notes(self) -> tuple[Note, ...]:
        """What its import warned of and assumed, and then what was assumed in reading it."""
        return (*stored.notes_from_rows(self.fishsim_notes), *self._reading_notes)

    def replace(self, **changes: Any) -> "Study":
        """Return a new, checked study. `changes` are settings or tables, as `Study` takes them.

        None removes a table. A catch or escapement with no `brood` column is a mean, so the new
        study is pooled.
        """
        known = [*SETTINGS, *tables_of(BY_BROOD)]
        if unknown := [key for key in changes if key not in known]:
            raise InputError(
                Problem(f"A study has no '{key}'.", suggest(key, known)) for key in unknown
            )
        settings = self._settings() | {key: changes[key] for key in SETTINGS if key in changes}
        replaced = {name: rows for name, rows in changes.items() if name not in SETTINGS}
        if self.by_brood and any(
            _lacks_broods(name, replaced.get(name)) for name in ("catch", "escapement")
        ):
            settings["records"] = changes.get("records", POOLED)
        study = object.__new__(Study)
        study._check(settings, replaced, self)
        labels = tuple(self.sources.get(name, name) for name in replaced)
        kept = [note for note in self._reading_notes if note.about.place not in labels]
        kept += [POOLED_NOTE] * bool(self.by_brood and not study.by_brood)
        study._reading_notes = tuple(dict.fromkeys([*kept, *study._reading_notes]))
        study.checksums = {
            file: sum_ for file, sum_ in self.checksums.items() if file not in labels
        }
        study.checksums |= study._checksums_of(replaced)
        return study

    def to_dict(self) -> dict[str, Any]:
        """The whole study as plain data that strict JSON holds exactly."""
        return {
            "format": DICT_FORMAT,
            **self._settings(),
            "notes": [note.to_dict() for note in self._reading_notes],
            "checksums": dict(self.checksums),
            "sources": dict(self.sources),
            "tables": {name: stored.table_to_dict(getattr(self, name)) for name in TABLES},
            "by_brood": {name: stored.table_to_dict(own) for name, own in self.by_brood.items()},
        }

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> "Study":
        """The study that `to_dict` gave. Only its shape and types are checked again."""
        found = Findings("")
        try:
            if content.get("format", 1) > DICT_FORMAT:
                raise InputError(Problem("The study was saved by a newer fishsim.", "Upgrade."))
            settings = read_settings({key: content.get(key) for key in SETTINGS}, found)
            if found.problems:
                raise ValueError(found.problems[0].message.rstrip("."))
            tables, sources = content["tables"], content.get("sources", {})
            study = cls._of(
                settings,
                stored.tables_from_dict(TABLES, tables),
                [Note.from_dict(note) for note in content.get("notes", [])],
                {str(file): str(sum_) for file, sum_ in content.get("checksums", {}).items()},
                {name: str(sources.get(name, name)) for name in tables_of(settings.records)},
            )
            if settings.records == BY_BROOD:
                study.by_brood = stored.tables_from_dict(BROOD_TABLES, content["by_brood"])
            return study
        except InputError:
            raise
        except (ValueError, TypeError, LookupError, AttributeError, OverflowError) as error:
            message = f"The saved study is damaged ({error})."
            raise InputError(Problem(message, "Make it again from its tables.")) from error

    def __repr__(self) -> str:
        fish = (
            f"{name} {amount(getattr(self, name)['number'].sum())}"
            for name in ("catch", "escapement")
        )
        return f"<Study {self.name!r}: {', '.join(study_sizes(self))}; {', '.join(fish)}>"

    @classmethod
    def _of(
        cls,
        settings: Settings,
        frames: Mapping[str, pd.DataFrame],
        notes: Iterable[Note],
        checksums: dict[str, str],
        sources: dict[str, str],
    ) -> "Study":
        """A study of parts that are already checked."""
        study = object.__new__(cls)
        vars(study).update(vars(settings), **{name: frames[name] for name in TABLES})
        study.by_brood = {name: frames[name] for name in BROOD_TABLES if "broods" in frames}
        for name in RECORDS if study.by_brood else ():
            setattr(study, name, mean_records(frames[name], frames["broods"]))
        study._reading_notes, study.checksums, study.sources = tuple(notes), checksums, sources
        return study

    def _check(
        self, given: Mapping[str, Any], rows: Mapping[str, Any], former: "Study | None" = None
    ) -> None:
        """Become the study of these settings and tables. The others come from `former`."""
        found = Findings("study")
        settings = read_settings(given, found)
        if rows.get("broods") is not None and settings.records != BY_BROOD:
            found.problem("It has broods, but its records are pooled.", 'Give records="by brood".')
        tables = {
            name: former._read_again(table)
            if former and name not in rows
            else _read(with_months(table, settings.calendar), rows[name])
            for name, table in tables_of(settings.records).items()
        }
        frames = assemble(settings, tables)
        problems, notes = gathered([found, *(reading.found for reading in tables.values())])
        if problems:
            raise InputError(problems)
        sources = {name: reading.found.file for name, reading in tables.items()}
        vars(self).update(vars(self._of(settings, frames, notes, {}, sources)))

    def _tables(self) -> dict[str, pd.DataFrame]:
        """The tables as a user gives them: with each brood's own records, where there are any."""
        return {name: getattr(self, name) for name in TABLES} | self.by_brood

    def _read_again(self, table: TableSchema) -> Reading:
        name, label = table.name, self.sources.get(table.name, table.name)
        frame = self._tables().get(name) if "brood" in table.names else getattr(self, name)
        if frame is not None and name == "broods":
            frame = frame[frame["row"] != UNLISTED]
        if frame is None or frame.empty:
            return empty_reading(table, Findings(label))
        reading = inspect_table(frame, table, label)
        reading.frame["row"] = frame["row"].to_numpy()[reading.frame["row"].to_numpy() - 1]
        return reading

    def _settings(self) -> dict[str, Any]:
        plain = {key: getattr(self, key) for key in SETTINGS if key != "period_starts"}
        return plain | {"period_starts": period_starts(self.calendar)}

    def _checksums_of(self, names: Iterable[str]) -> dict[str, str]:
        frames = {name: frame for name, frame in self._tables().items() if name in names}
        return {name: stored.checksum(frame) for name, frame in frames.items() if len(frame)}


def _lacks_broods(name: str, rows: Rows | None) -> bool:
    broods = _read(BROOD_TABLES[name], rows).frame["brood"]
    return len(broods) > 0 and bool(broods.isna().all())


def _read(table: TableSchema, rows: Rows | None) -> Reading:
    if rows is not None:
        return inspect_table(rows, table)
    reading = empty_reading(table, Findings(table.name))
    if table.name in REQUIRED and not table.may_be_empty:
        reading.found.problem("A study needs this table.", "Give it as a DataFrame.")
    return reading


def study_sizes(study: Study) -> list[str]:
    return [
        count(len(study.stocks), "stock"),
        count(study.fisheries["fishery"].nunique(), "fishery", "fisheries"),
        count(len(study.areas), "area"),
        count(len(study.calendar), "period"),
    ]


def stops_at_river(study: Study) -> bool:
    """Whether it is of FRAM's Chinook, whose escapement is the run to the river.

    An import says so in a note. One from before studies kept notes is known by its description.
    """
    if len(study.fishsim_notes):
        return NO_RIVERS in set(study.fishsim_notes["code"])
    return FROM_FRAM in study.description and set(study.stocks["species"]) == {"chinook"}


def with_notes(study: Study, notes: Iterable[Note]) -> Study:
    """A copy that keeps an import's notes, wherever it is saved."""
    noted = copy.copy(study)
    noted.fishsim_notes = read_table(stored.notes_as_rows(notes), NOTES)[0]
    noted.checksums = study.checksums | noted._checksums_of([NOTES.name])
    return noted


def changed_parts(then: Study, now: Study) -> list[str]:
    """The tables, and then the settings, that differ. Notes and row numbers do not count."""
    old, new = (
        {name: frame.drop(columns="row", errors="ignore") for name, frame in tables.items()}
        for tables in (then._tables(), now._tables())
    )
    del new[NOTES.name]
    tables = [name for name in new if name not in old or not new[name].equals(old[name])]
    settings = then._settings()
    return tables + [
        key for key, value in now._settings().items() if value != settings[key] and key != "name"
    ]


def check_study(given: object) -> None:
    if not isinstance(given, Study):
        remedy = "Make one with read_study(path)."
        if isinstance(getattr(given, "study", None), Study):
            remedy = "Give its `study`."
        raise InputError(Problem(f"{given!r:.80} is not a study.", remedy))
