"""From a database and some of its runs to studies and rule files."""

import numbers
import tomllib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from fishsim.calibrated import calibrate
from fishsim.errors import InputError
from fishsim.files import PathLike
from fishsim.formats import listing
from fishsim.importers.fram.backward import backward_file, forecast_sheet
from fishsim.importers.fram.base_period import live_base_year, read_base_period
from fishsim.importers.fram.database import Database, open_database
from fishsim.importers.fram.dimensions import read_dimensions
from fishsim.importers.fram.notes import base_notes
from fishsim.importers.fram.rule_file import ORIGIN, rule_file
from fishsim.importers.fram.study_tables import make_study
from fishsim.notes import Note, Problem, warning
from fishsim.regulations import Scenario
from fishsim.results.forecast_notes import stale_targets
from fishsim.shown import Shown
from fishsim.study import Study, write_study
from fishsim.study.study import FROM_FRAM, with_notes
from fishsim.study.table_files import SETTINGS_FILE, held_tables
from fishsim.tables import read_toml
from fishsim.tables.writing import is_edited

PROPORTIONAL = "proportional"
# The tables that a user may add to an imported study. Importing over it would remove them.
ADDED_TABLES = ("prices", "growth", "substocks", "migration")


@dataclass(frozen=True, eq=False, repr=False)
class FramImport(Shown):
    """Made by `import_fram`.

    `runs` lists every run in the database. `studies` and `scenarios` are keyed by the ids of the
    imported runs, and runs of one base period share a study. `backward` holds a second scenario
    for each run that has backward targets. `notes` tells what was assumed, and under the
    topic "not carried over", what was left behind. Each study keeps its own share of them.
    """

    runs: pd.DataFrame
    studies: dict[int, Study]
    scenarios: dict[int, Scenario]
    notes: tuple[Note, ...]
    rule_files: dict[int, dict[str, str]] = field(repr=False)  # by base period, then file name
    backward: dict[int, Scenario] = field(default_factory=dict)

    @property
    def study(self) -> Study:
        """The study, where all the imported runs share one."""
        if len(self.rule_files) > 1:
            message = f"The runs are of base periods {listing(self.rule_files)}."
            raise InputError(Problem(message, "Take each run's own study from `studies`."))
        if not self.studies:
            raise InputError(Problem("No run was imported.", "Choose some from `runs`."))
        return next(iter(self.studies.values()))

    def save(self, folder: PathLike) -> dict[int, tuple[Path, Path]]:
        """Write `study` and each `run-N.toml` in `folder`. Returns their two paths, by run id.

        With several base periods, each gets a subfolder, `base-N`. `run-N.xlsx` is the same season
        as a workbook, `forecasts-N.xlsx` has its returns, and any targets go in `backward-N.toml`.
        """
        bases = dict(zip(self.runs["run"], self.runs["base_period"], strict=True))
        homes = {
            base: Path(folder, f"base-{base}" if len(self.rule_files) > 1 else "")
            for base in self.rule_files
        }
        for base, home in homes.items():
            _refuse_other_bases(home, base)
            _spare_own_work(home / "study")
        for base, home in homes.items():
            runs = [run for run in self.studies if bases[run] == base]
            files: dict[str, str | bytes] = {**self.rule_files[base], **self._workbooks(home, runs)}
            # Whole paths, so that they are written in the same step as the study but not in it.
            beside = {str(home.absolute() / name): content for name, content in files.items()}
            write_study(self.studies[runs[0]], home / "study", extra_files=beside)
        return {
            run: (homes[bases[run]] / "study", homes[bases[run]] / f"run-{run}.toml")
            for run in self.scenarios
        }

    def _workbooks(self, home: Path, runs: list[int]) -> dict[str, bytes]:
        """These are made to be typed in, so one that a spreadsheet has saved is never replaced."""
        simulator, files = calibrate(self.studies[runs[0]]).simulator, dict[str, Any]()
        for run in runs:
            season, name = self.scenarios[run], f"run-{run}.xlsx"
            files[name] = season.file_content(Path(name))
            files[f"forecasts-{run}.xlsx"] = forecast_sheet(simulator, season)
        return {name: content for name, content in files.items() if not is_edited(home / name)}

    def __repr__(self) -> str:
        return f"<FRAM import of runs {list(self.scenarios)}, out of {self.runs['run'].tolist()}>"


def import_fram(
    database: PathLike,
    runs: int | Iterable[int] = (),
    *,
    base: PathLike | None = None,
    catch_equation: str = PROPORTIONAL,
) -> FramImport:
    """Read runs of a FRAM database. Returns a FramImport, with their studies and scenarios.

    - `database`: the path of an Access file, gzipped or not, or of a folder of CSV tables.
    - `runs`: the ids of the runs to import. With none, the answer only lists the database's runs.
    - `base`: if `database` is a transfer file, the path of a database that holds its base period.
    - `catch_equation`: "proportional", which gives FRAM's numbers, or "exponential".
    """
    return import_runs(open_database(database, base), runs, catch_equation)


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
    for run in asked:
        database.check_base(run)
    return {int(run): bases[run] for run in asked}


def import_runs(
    database: Database, runs: int | Iterable[int], catch_equation: str = PROPORTIONAL
) -> FramImport:
    bases = choose_runs(database, runs)
    studies, scenarios, backward = dict[int, Study](), {}, {}
    notes: list[Note] = []
    files: dict[int, dict[str, str]] = {base: {} for base in bases.values()}
    for base in files:
        dims = read_dimensions(database, base)
        own: list[Note] = []
        year = live_base_year(read_base_period(dims, own), own)
        study = make_study(year, catch_equation, own)
        said = [
            *base_notes(year, study),
            *(n.led_by(f"Base {base}: " * (len(files) > 1)) for n in own),
        ]
        its_runs = [run for run in bases if bases[run] == base]
        for run in its_runs:
            name = f"run-{run}.toml"
            files[base][name] = text = rule_file(year, run, said)
            scenarios[run] = Scenario.from_dict(tomllib.loads(text), source=name)
            if text := backward_file(year, run, said):
                files[base][f"backward-{run}.toml"] = text
                content = tomllib.loads(text)
                content["extends"] = scenarios[run]
                backward[run] = Scenario(**content)
        studies |= dict.fromkeys(
            its_runs, with_notes(study, dict.fromkeys([*said, *database.notes]))
        )
        notes += said
        if targeted := [backward[run] for run in its_runs if run in backward]:
            simulator = calibrate(study).simulator
            notes += [note for each in targeted for note in stale_targets(simulator, each)]
    return FramImport(
        database.runs(),
        {run: studies[run] for run in bases},
        {run: scenarios[run] for run in bases},
        tuple(dict.fromkeys([*notes, *database.notes])),
        files,
        backward,
    )


def outdated_files(imported: FramImport, written: dict[int, tuple[Path, Path]]) -> list[Note]:
    """Rule files of an older fishsim, left beside a new study that has a step which they lack."""
    homes = {
        file.parent
        for run, (_, file) in written.items()
        if imported.studies[run].accounting_year_start
    }
    files = [
        file
        for home in sorted(homes)
        for file, _, text in _earlier_imports(home)
        if "\nimported = true" not in text
    ]
    message = (
        f"an older fishsim wrote {listing(files)}, with no inputs for the next October to "
        "April. Its management rates would count base-period fishing then. Import that run again."
    )
    return [warning("older import", message)] if files else []


def _earlier_imports(home: Path) -> Iterator[tuple[Path, int, str]]:
    """The rule files that an import wrote there, each with its base period and its text."""
    for file in sorted(home.glob("run-*.toml")):
        try:
            text = file.read_text(encoding="utf-8-sig", errors="replace")
        except OSError:
            continue
        if origin := ORIGIN.match(text):
            yield file, int(origin[2]), text


def _refuse_other_bases(home: Path, base: int) -> None:
    """A new study would leave an earlier import's rule files running on the wrong rates."""
    for file, needed, _ in _earlier_imports(home):
        if needed != base:
            message = f"It needs the study of base period {needed}, which {base} would replace."
            raise InputError(Problem(message, "Import into another folder.", str(file)))


def _spare_own_work(folder: Path) -> None:
    """Only an earlier import's tables may be replaced."""
    held, elsewhere = held_tables(folder), "Import into another folder."
    settings = read_toml(folder / SETTINGS_FILE) if SETTINGS_FILE in held else {}
    if held and FROM_FRAM not in str(settings.get("description")):
        message = "This holds a study that no FRAM import wrote."
        raise InputError(Problem(message, elsewhere, str(folder)))
    if added := [file for file, name in held.items() if name in ADDED_TABLES]:
        message = f"Importing again would remove your {listing(added)}."
        raise InputError(Problem(message, f"{elsewhere} Or take that out first.", str(folder)))
