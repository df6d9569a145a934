"""Starting from the user's own files: a study, a saved calibration, FRAM runs or RMIS exports.

The files are copies, in a folder of the server's own. Their names are all that the browser gives.
"""

import re
import secrets
import shutil
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, reduce
from pathlib import Path, PureWindowsPath

from werkzeug.datastructures import FileStorage

from fishsim.calibrated import Calibration, calibrate, load
from fishsim.errors import FishsimError, InputError
from fishsim.formats import listing, printable
from fishsim.importers.fram.database import Database, Transfer
from fishsim.importers.fram.importer import import_runs
from fishsim.importers.rmis import import_rmis
from fishsim.importers.rmis.downloads import read_files
from fishsim.importers.rmis.releases import BROOD_YEARS
from fishsim.importers.rmis.selection import read_options, select
from fishsim.notes import Problem, remedy
from fishsim.present.printers.json import Json
from fishsim.regulations.inheritance import built_on
from fishsim.study.table_files import SETTINGS_NAME, is_table_file
from fishsim.tables import capacity
from fishsim.tables.decoding import read_bytes
from fishsim.web.answers import rows
from fishsim.web.jobs import Job
from fishsim.web.scenarios import Opened, RuleFile, read_each
from fishsim.web.workspace import Workspace

ACCESS = re.compile(r".*\.(mdb|accdb)(\.gz)?", re.IGNORECASE)
FRAM_TABLE = re.compile(r"RunID\.csv(\.gz)?", re.IGNORECASE)
RULES = re.compile(r".*\.toml", re.IGNORECASE)
DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt).) *(\..*)?", re.IGNORECASE)
WHAT_TO_CHOOSE = (
    "Choose a study's folder or workbook, a saved calibration (.fishsim), a FRAM database (.mdb or "
    ".accdb), or RMIS recoveries together with their releases."
)


def bare_name(name: str) -> str:
    """A name that is one ordinary file on any system, whatever was sent."""
    name = re.sub(r'[<>:"/\\|?*\t\n]', "_", printable(PureWindowsPath(name).name))
    name = name.encode()[-200:].decode(errors="ignore").strip(" .")
    return f"_{name}" if not name or DEVICE.fullmatch(name) else name


class Chosen:
    """The files of one choice. Their folder goes when this does."""

    def __init__(self, files: Iterable[FileStorage]) -> None:
        temporary = tempfile.mkdtemp(prefix="fishsim-")
        weakref.finalize(self, shutil.rmtree, temporary, ignore_errors=True)
        self.folder = Path(temporary, "chosen files")
        self.folder.mkdir()
        self.paths: list[Path] = []
        for file in files:
            path = self.folder / bare_name(file.filename or "")
            if path.exists():
                remedy = "Choose the folder that holds just one of them."
                raise InputError(Problem(f"Two of the files are called '{path.name}'.", remedy))
            try:
                file.save(path)
            except OSError as error:
                message = f"No copy of {path.name} could be made: {error.strerror}."
                raise InputError(Problem(message, "Free some space on the disk.")) from error
            self.paths.append(path)

    def _named(self, pattern: re.Pattern[str]) -> list[Path]:
        return [path for path in self.paths if pattern.fullmatch(path.name)]

    def _ending(self, suffix: str) -> list[Path]:
        return [path for path in self.paths if path.suffix.lower() == suffix]

    @cached_property
    def kind(self) -> str:
        tables = [path for path in self.paths if not RULES.fullmatch(path.name)]
        if self._named(SETTINGS_NAME):
            return "study"
        if self._ending(".fishsim"):
            return "calibration"
        if self._named(ACCESS) or self._named(FRAM_TABLE):
            return "fram"
        if len(tables) == 1 and self._ending(".xlsx"):
            return "workbook"
        if sum(is_table_file(path.name) for path in tables) > 1:
            return "study"  # which is told that it lacks study.toml
        if len(tables) > 1 or self._ending(".zip"):
            return "rmis"
        names = listing(path.name for path in self.paths) or "Nothing"
        remedy = WHAT_TO_CHOOSE if tables else "Open its study first, and then use Load rules."
        raise InputError(Problem(f"{names} cannot be opened alone.", remedy))

    @contextmanager
    def in_users_words(self) -> Iterator[None]:
        """Messages name the files as the user knows them, without the folder of copies."""
        try:
            yield
        except InputError as error:
            raise InputError(
                replace(
                    p,
                    message=self._bare(p.message),
                    advice=self._bare(remedy(p.advice).page),
                    file=self._bare(p.file),
                )
                for p in error.problems
            ) from error
        except FishsimError as error:
            raise FishsimError(self._bare(str(error))) from error

    def _bare(self, text: str) -> str:
        inside = re.sub(re.escape(str(self.folder)) + r"[/\\]", "", text)
        return inside.replace(str(self.folder), "The chosen files")

    def choices(self, job: Job) -> Json | None:
        """The runs or broods to pick from, where there is a choice."""
        if self.kind == "fram":
            job.begin("Reading the database")
            runs = rows(self._database.runs(), "run name title year species base_period")
            return {"kind": "fram", "runs": runs}
        if self.kind != "rmis":
            return None
        job.begin("Reading the exports")
        recovered, released, _ = read_files(self.folder, self.folder, job.progress)
        every = read_options(range(*BROOD_YEARS), "hatchery", None, False, None, None)
        broods = select(recovered, released, None, None, every).broods
        told = rows(broods[broods["tags"] > 0], "species brood tags ages lacks")
        return {"kind": "rmis", "broods": told}

    @cached_property
    def _database(self) -> Database:
        """Of two, the one with base rates is the base for the other, a transfer file."""
        paths = self._named(ACCESS) + [self.folder] * bool(self._named(FRAM_TABLE))
        found = sorted(map(Database, paths), key=lambda each: each.has("BaseExploitationRate"))
        if len(found) == 1:
            return found[0]
        if len(found) > 2 or found[0].has("BaseExploitationRate"):
            remedy = "Choose one, or a transfer file and the database that holds its base period."
            raise InputError(Problem(f"These are {len(found)} FRAM databases.", remedy))
        return Transfer(found[0].path, found[1])

    def open(self, picked: list[int], job: Job) -> Workspace:
        """Rule files that were chosen with a study are options to start from, or its objectives."""
        raw = {
            path.name: read_bytes(path, path.name, capacity.TOML_BYTES)
            for path in self._named(RULES)
            if not SETTINGS_NAME.fullmatch(path.name)
        }
        if self.kind == "fram":
            calibration, opened, runs = self._import_fram(picked, job)
            raw = runs | raw | runs
        elif self.kind == "rmis":
            calibration, opened = self._import_rmis(picked, job)
        else:
            job.begin("Opening it" if self.kind == "calibration" else "Calibrating")
            calibration, opened = self._read(), Opened()
        files, left_out = read_each(raw)
        options = {key: file for key, file in files.items() if file.scenario.clauses}
        judging = [file.own for key, file in files.items() if key not in options]
        notes = (
            replace(note, lead=self._bare(note.lead), text=self._bare(note.text))
            for note in opened.notes
        )
        opened = replace(
            opened,
            files=options,
            start=_first_reference(options),
            objectives=reduce(built_on, judging, opened.objectives),
            notes=(*left_out, *notes),
            token=secrets.token_hex(8),
        )
        return Workspace(calibration, opened)

    def _read(self) -> Calibration:
        if self.kind == "study":
            return calibrate(self.folder)
        path, *others = self._ending(".fishsim" if self.kind == "calibration" else ".xlsx")
        if others:
            raise InputError(Problem("These are several saved calibrations.", "Choose one."))
        return load(path) if self.kind == "calibration" else calibrate(path)

    def _import_fram(
        self, runs: list[int], job: Job
    ) -> tuple[Calibration, Opened, dict[str, bytes]]:
        every = self._database.runs()
        bases = set(every["base_period"][every["run"].isin(runs)])
        if len(bases) > 1:
            message = f"These runs are of base periods {listing(sorted(bases))}."
            raise InputError(Problem(message, "Pick runs of one base period at a time."))
        if not runs:
            raise InputError("Pick at least one run.")
        job.begin("Importing")
        imported = import_runs(self._database, runs)
        job.begin("Calibrating")
        calibration = calibrate(imported.study)
        (texts,) = imported.rule_files.values()
        files = {name: text.encode() for name, text in texts.items()}
        return calibration, Opened(notes=imported.notes, save=imported.save), files

    def _import_rmis(self, broods: list[int], job: Job) -> tuple[Calibration, Opened]:
        if not broods:
            raise InputError("Pick at least one brood.")
        job.begin("Importing")
        imported = import_rmis(self.folder, self.folder, broods=broods, progress=job.progress)
        job.begin("Calibrating")
        notes = tuple(note for note in imported.notes if note.code != "other-files")
        opened = Opened(notes=notes, save=lambda folder: imported.save(folder / "study"))
        return calibrate(imported.study), opened


def _first_reference(options: dict[str, RuleFile]) -> str:
    """A season with its rivers, by the outermost file that changes nothing more. Or else a run."""
    scenarios = {key: file.scenario for key, file in options.items()}
    seasons = [key for key, each in scenarios.items() if each.parent and each.of("population")]
    seasons.sort(key=lambda key: len(scenarios[key].lineage))
    alike = [key for key in seasons if scenarios[key].fishes_like(scenarios[seasons[0]])]
    imported = [key for key, file in options.items() if file.keys.get("imported")]
    return [*alike[-1:], *imported, ""][0]
