"""From a database and some of its runs to studies and rule files."""

import numbers
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from fishsim.errors import InputError, Note, Problem, listing
from fishsim.files import PathLike
from fishsim.importers.fram.base_period import read_base_period
from fishsim.importers.fram.base_year import live_base_year
from fishsim.importers.fram.database import Database
from fishsim.importers.fram.dimensions import CHINOOK, COHO, Dimensions, read_dimensions
from fishsim.importers.fram.rule_file import NOT_CARRIED, ORIGIN, rule_file
from fishsim.importers.fram.run_inputs import read_run
from fishsim.importers.fram.schema import LATER_ADDITIONS
from fishsim.importers.fram.study_tables import DESCRIBED, make_study
from fishsim.regulations import Scenario
from fishsim.study import Study, write_study
from fishsim.study.table_files import SETTINGS_FILE, held_tables
from fishsim.tables import read_toml

# The tables that a user may add to an imported study. Importing over it would remove them.
ADDED_TABLES = ("prices", "growth", "substocks", "migration")


@dataclass(frozen=True, eq=False)
class FramImport:
    """Made by `import_fram`.

    `runs` lists every run in the database. `studies` and `scenarios` are keyed by the ids of the
    imported runs, and runs of one base period share a study. `notes` tells what was assumed, and
    under the topic "not carried over", what was left behind.
    """

    runs: pd.DataFrame
    studies: dict[int, Study]
    scenarios: dict[int, Scenario]
    notes: tuple[Note, ...]
    _rule_files: dict[int, dict[str, str]] = field(repr=False)  # by base period, then file name

    @property
    def study(self) -> Study:
        """The study, where all the imported runs share one."""
        if len(self._rule_files) > 1:
            message = f"The runs are of base periods {listing(self._rule_files)}."
            raise InputError(Problem(message, "Take each run's own study from `studies`."))
        if not self.studies:
            raise InputError(Problem("No run was imported.", "Choose some from `runs`."))
        return next(iter(self.studies.values()))

    def save(self, folder: PathLike) -> dict[int, tuple[Path, Path]]:
        """Write `study` and `run-N.toml` in the folder, or with several base periods, in a folder
        `base-N` for each. Returns each run's study and rule file."""
        bases = dict(zip(self.runs["run"], self.runs["base_period"], strict=True))
        homes = {
            base: Path(folder, f"base-{base}" if len(self._rule_files) > 1 else "")
            for base in self._rule_files
        }
        for base, home in homes.items():
            _refuse_other_bases(home, base)
            _spare_own_work(home / "study")
        for base, home in homes.items():
            study = next(study for run, study in self.studies.items() if bases[run] == base)
            write_study(study, home / "study", extra_files=self._beside_study(home, base))
        return {
            run: (homes[bases[run]] / "study", homes[bases[run]] / f"run-{run}.toml")
            for run in self.scenarios
        }

    def _beside_study(self, home: Path, base: int) -> dict[str, str]:
        """Whole paths, so that they are written in the same step as the study but not in it."""
        return {str(home.absolute() / name): text for name, text in self._rule_files[base].items()}

    def __repr__(self) -> str:
        return f"<FRAM import of runs {list(self.scenarios)}, out of {self.runs['run'].tolist()}>"


def import_fram(database: PathLike, runs: int | Iterable[int] = ()) -> FramImport:
    """Read runs of a FRAM database: an Access file, gzipped or not, or a folder of CSV tables.

    With no `runs`, the answer only lists them, in its own `runs`.
    """
    return import_runs(Database(database), runs)


def choose_runs(database: Database, runs: int | Iterable[int]) -> dict[int, int]:
    """The base period of each of the runs."""
    every = database.runs()
    bases = dict(zip(every["run"].tolist(), every["base_period"].tolist(), strict=True))
    asked = list(runs) if isinstance(runs, Iterable) and not isinstance(runs, str) else [runs]
    unknown = [run for run in asked if not isinstance(run, numbers.Real) or run not in bases]
    if unknown:
        named = (
            f"{run} ({name})" if name else run
            for run, name in zip(bases, every["name"], strict=True)
        )
        remedy = f"Choose from: {listing(named, 24)}." if bases else "It holds no runs."
        raise database.refusal(f"There is no run {listing(map(repr, unknown))}.", remedy)
    return {int(run): bases[run] for run in asked}


def import_runs(database: Database, runs: int | Iterable[int]) -> FramImport:
    bases = choose_runs(database, runs)
    studies, scenarios, notes = {}, {}, []
    files: dict[int, dict[str, str]] = {base: {} for base in bases.values()}
    for base in files:
        dims = read_dimensions(database, base)
        own: list[Note] = []
        year = live_base_year(read_base_period(dims, own), own)
        study = make_study(year, own)
        notes += _limits_of_import(dims)
        for note in own:
            shared = len(files) == 1 or note.topic == "labels"
            notes.append(note if shared else replace(note, message=f"Base {base}: {note.message}"))
        for run in (run for run in bases if bases[run] == base):
            name = f"run-{run}.toml"
            files[base][name] = text = rule_file(year, read_run(year.base, run), notes)
            studies[run] = study
            scenarios[run] = Scenario.from_dict(tomllib.loads(text), source=name)
    return FramImport(
        database.runs(),
        {run: studies[run] for run in bases},
        {run: scenarios[run] for run in bases},
        tuple(dict.fromkeys([*notes, *database.notes])),
        files,
    )


def _limits_of_import(dims: Dimensions) -> list[Note]:
    messages = [
        "Terminal-area (TAMM) spreadsheets, with their river fisheries and harvest rates. Terminal "
        "fisheries keep the quotas and scalers that the database holds.",
        "FRAM's adult-equivalent factors, backwards-run targets, reports and stored results.",
    ]
    if dims.later_steps:
        messages.insert(
            0,
            f"Time step {listing(dims.later_steps)}, which repeats {dims.steps[0]} with "
            f"the fish a year older. Results cover the {len(dims.steps)} steps before it.",
        )
    notes = [Note(NOT_CARRIED, message) for message in messages]
    if dims.species == COHO:
        message = "Coho import is untried on a real database. Check it with `fishsim compare-fram`."
        notes.append(Note("coho", message))
    absent = [table for table in LATER_ADDITIONS if not dims.database.has(table)]
    if dims.species == CHINOOK and absent:
        message = f"With no table {listing(absent)}, those encounter adjustments are taken as 1."
        notes.append(Note("missing table", message))
    return notes


def _refuse_other_bases(home: Path, base: int) -> None:
    """A new study would leave an earlier import's rule files running on the wrong rates."""
    for file in sorted(home.glob("run-*.toml")):
        try:
            origin = ORIGIN.match(file.read_text(encoding="utf-8-sig", errors="replace"))
        except OSError:
            continue
        if origin and int(origin[2]) != base:
            message = f"It needs the study of base period {origin[2]}, which {base} would replace."
            raise InputError(Problem(message, "Import into another folder.", str(file)))


def _spare_own_work(folder: Path) -> None:
    """Only an earlier import's tables may be replaced."""
    held, elsewhere = held_tables(folder), "Import into another folder."
    settings = read_toml(folder / SETTINGS_FILE) if SETTINGS_FILE in held else {}
    if held and DESCRIBED not in str(settings.get("description")):
        message = "This holds a study that no FRAM import wrote."
        raise InputError(Problem(message, elsewhere, str(folder)))
    if added := [file for file, name in held.items() if name in ADDED_TABLES]:
        message = f"Importing again would remove your {listing(added)}."
        raise InputError(Problem(message, f"{elsewhere} Or take that out first.", str(folder)))
