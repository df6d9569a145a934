"""Starting from the user's own files: a study, a saved calibration, FRAM runs or RMIS exports.

The files are copies, in a folder of the server's own. Their names are all that the browser gives.
"""

import contextlib
import io
import re
import secrets
import shlex
import shutil
import tempfile
import weakref
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, reduce
from itertools import pairwise
from pathlib import Path, PureWindowsPath
from typing import Any

from werkzeug.datastructures import FileStorage

from fishsim.analysis.plans import plan
from fishsim.calibrated import Calibration, calibrate, load
from fishsim.errors import FishsimError, InputError
from fishsim.files import scratch_folder
from fishsim.formats import listing, printable
from fishsim.importers.fram.database import Database, Transfer
from fishsim.importers.fram.importer import import_runs
from fishsim.importers.rmis import import_rmis
from fishsim.importers.rmis.downloads import read_files
from fishsim.importers.rmis.releases import BROOD_YEARS
from fishsim.importers.rmis.selection import read_options, select
from fishsim.notes import Problem, remedy
from fishsim.present.printers.json import Json
from fishsim.regulations import values
from fishsim.regulations.clauses import OBJECTIVES
from fishsim.regulations.inheritance import built_on
from fishsim.study.table_files import SETTINGS_NAME, is_table_file
from fishsim.tables import capacity
from fishsim.tables.decoding import read_bytes
from fishsim.web.answers import rows
from fishsim.web.desk import of_meeting
from fishsim.web.guards import LARGEST_UPLOAD, MOST_FILES
from fishsim.web.jobs import Job
from fishsim.web.meeting import CALIBRATION, ENDING, Meeting, read_meeting
from fishsim.web.scenarios import Opened, RuleFile, decoded_files, file_name, read_each
from fishsim.web.study_edits import edited_again
from fishsim.web.workspace import Workspace

ACCESS = re.compile(r".*\.(mdb|accdb)(\.gz)?", re.IGNORECASE)
FRAM_TABLE = re.compile(r"(Run|Base)ID\.csv(\.gz)?", re.IGNORECASE)
RULES = re.compile(r".*\.toml", re.IGNORECASE)
DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt).) *(\..*)?", re.IGNORECASE)
WHAT_TO_CHOOSE = (
    "Choose a meeting, a study's folder or workbook, a saved calibration (.fishsim), a FRAM "
    "database (.mdb or .accdb), or RMIS recoveries together with their releases."
)
RATES = "BaseExploitationRate"
README = "README.txt"
# The tables that steer a tag import, by the names under which they may be chosen with the exports.
STEERING = {
    key: re.compile(rf"(?i)(.*[-_ ])?{key.replace('_', '[-_ ]')}( ?\(\d+\))?\.(csv|xlsx)")
    for key in ("mapping", "min_lengths", "escapement")
}
RMIS_SETTINGS: dict[str, values.Reader] = {
    **dict.fromkeys(("stocks", "tag_codes", "river_entry", "name"), values.text),
    **dict.fromkeys(("whole_release", "smoothing"), values.flag),
    "blank_estimate": values.amount,
}


def bare_name(name: str) -> str:
    """A name that is one ordinary file on any system, whatever was sent."""
    name = re.sub(r'[<>:"/\\|?*\t\n]', "_", printable(PureWindowsPath(name).name))
    name = name.encode()[-200:].decode(errors="ignore").strip(" .")
    return f"_{name}" if not name or DEVICE.fullmatch(name) else name


class Chosen:
    """The files of one choice. Their folder goes when this does."""

    def __init__(self, files: Iterable[FileStorage], base: Sequence[FileStorage] = ()) -> None:
        """`base` are the files of a transfer file's base period, where they were chosen apart."""
        temporary = tempfile.mkdtemp(prefix="fishsim-")
        weakref.finalize(self, shutil.rmtree, temporary, ignore_errors=True)
        self.folder = Path(temporary, "chosen files")
        self.folder.mkdir()
        self.paths: list[Path] = []
        self.base = Chosen(base) if base else None
        self._used: Json = {}  # the broods and settings of the last tag import
        self._copy(files)
        for package in filter(_is_package, self._ending(".zip")):
            self._unpack(package)

    def _copy(self, files: Iterable[FileStorage]) -> None:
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

    def _unpack(self, package: Path) -> None:
        """One of the page's own downloads."""
        self.paths.remove(package)
        try:
            with zipfile.ZipFile(package) as archive:
                names = [name for name in archive.namelist() if not name.endswith("/")]
                self._copy(FileStorage(archive.open(name), name) for name in names)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
            raise InputError(Problem("It is damaged.", "Copy it again.", package.name)) from error

    def _named(self, pattern: re.Pattern[str]) -> list[Path]:
        return [path for path in self.paths if pattern.fullmatch(path.name)]

    def _ending(self, suffix: str) -> list[Path]:
        return [path for path in self.paths if path.suffix.lower() == suffix]

    @cached_property
    def kind(self) -> str:
        tables = [path for path in self.paths if not RULES.fullmatch(path.name)]
        if self._ending(ENDING):
            return "meeting"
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

    @contextlib.contextmanager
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
        inside = inside.replace(str(self.folder), "The chosen files")
        return self.base._bare(inside) if self.base else inside

    def choices(self, job: Job) -> Json | None:
        """The runs or broods to pick from, where there is a choice."""
        if self.kind == "fram":
            job.begin("Reading the database")
            runs = rows(self._database.runs(), "run name title year species base_period")
            return {"kind": "fram", "runs": runs, "lacks_base": not self._database.has(RATES)}
        if self.kind != "rmis":
            return None
        job.begin("Reading the exports")
        recovered, released, _ = read_files(self.folder, self.folder, job.progress)
        every = read_options(range(*BROOD_YEARS), "hatchery", None, False, None, None)
        broods = select(recovered, released, None, None, every).broods
        told = rows(broods[broods["tags"] > 0], "species brood tags ages lacks")
        tables = {key: path.name for key, path in self._steering().items()}
        return {"kind": "rmis", "broods": told, "tables": tables, "used": self._used}

    def _steering(self) -> dict[str, Path]:
        return {key: path for key, name in STEERING.items() for path in self._named(name)}

    def _databases(self) -> list[Path]:
        own = self._named(ACCESS) + [self.folder] * bool(self._named(FRAM_TABLE))
        if self.base and not (others := self.base._databases()):
            remedy = "Choose an .mdb or .accdb file, or a folder of FRAM's tables."
            raise InputError(Problem("The base period's files are no FRAM database.", remedy))
        return own + others if self.base else own

    @cached_property
    def _database(self) -> Database:
        """Of two, the one with base rates is the base for the other, a transfer file."""
        found = sorted(map(Database, self._databases()), key=lambda each: each.has(RATES))
        if len(found) == 1:
            return found[0]
        if len(found) != 2 or found[0].has(RATES):
            remedy = "Choose one, or a transfer file and the database that holds its base period."
            raise InputError(Problem(f"These are {len(found)} FRAM databases.", remedy))
        return Transfer(found[0].path, found[1])

    @property
    def fram_paths(self) -> tuple[Path, Path | None]:
        """The database, and any other that holds its base period."""
        database = self._database
        return database.path, database.base.path if isinstance(database, Transfer) else None

    def _only(self, ending: str, what: str) -> Path:
        path, *others = self._ending(ending)
        if others:
            raise InputError(Problem(f"These are several {what}.", "Choose one."))
        return path

    def open(self, picked: list[int], settings: Json, again: Meeting | None, job: Job) -> Workspace:
        """Rule files that were chosen with a study are options to start from, or its objectives.
        `again` is the meeting whose import this repeats."""
        if self.kind == "meeting":
            job.begin("Opening it")
            path = self._only(ENDING, "meetings")
            return of_meeting(read_meeting(path), path.name)
        raw = {
            path.name: read_bytes(path, path.name, capacity.TOML_BYTES)
            for path in self._named(RULES)
            if not SETTINGS_NAME.fullmatch(path.name)
        }
        if self.kind == "fram":
            calibration, opened = self._import_fram(picked, job)
        elif self.kind == "rmis":
            calibration, opened = self._import_rmis(picked, settings, job)
        else:
            job.begin("Opening it" if self.kind == "calibration" else "Calibrating")
            calibration, opened = self._read(), Opened()
        if again:
            calibration, opened = edited_again(calibration, opened, again.edits)
        if self.kind == "fram":
            raw = opened.imported | raw | opened.imported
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
            is_again=bool(again),
            token=secrets.token_hex(8),
            source=self if self.kind in ("fram", "rmis") else None,
        )
        return Workspace(calibration, self._as_sent(opened, files))

    def _as_sent(self, opened: Opened, files: dict[str, RuleFile]) -> Opened:
        """A download's README has the command that names its scenario and its reference."""
        words: list[str] = []
        for path in (path for path in self.paths if path.name == README):
            text = read_bytes(path, path.name, capacity.TOML_BYTES).decode(errors="replace")
            with contextlib.suppress(ValueError, StopIteration):
                words = shlex.split(next(n for n in text.splitlines() if n[:12] == "fishsim run "))
        keys = {file_name(key): key for key in files}
        if not (own := keys.get(words[3] if len(words) > 3 else "")):
            return opened
        start = keys.get(dict(pairwise(words)).get("--against", ""), "")
        others = {key: file for key, file in files.items() if key != own or key == start}
        under = {file.under for file in files.values()} | {start}
        options = {k: file for k, file in others.items() if k in opened.files or k in under}
        scenario = {key: v for key, v in files[own].keys.items() if key not in OBJECTIVES}
        return replace(opened, files=options, start=start, scenario=scenario)

    def _read(self) -> Calibration:
        if self.kind == "study":
            return calibrate(self.folder)
        if self.kind == "calibration":
            return load(self._only(".fishsim", "saved calibrations"))
        return calibrate(self._only(".xlsx", "workbooks"))

    def _import_fram(self, runs: list[int], job: Job) -> tuple[Calibration, Opened]:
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
        return calibration, Opened(notes=imported.notes, imported=files)

    def _import_rmis(
        self, broods: list[int], settings: Json, job: Job
    ) -> tuple[Calibration, Opened]:
        """A steering table in `settings` is a name and base-64 content, or false for none."""
        if not broods:
            raise InputError("Pick at least one brood.")
        typed = {key: value for key, value in settings.items() if key not in STEERING}
        options: dict[str, Any] = plan.read_options(typed, RMIS_SETTINGS, "The settings")
        tables = self._steering()
        for key in STEERING.keys() & settings.keys():
            self._replace_steering(key, tables.get(key), settings[key])
        job.begin("Importing")
        options |= self._steering() | {"broods": broods, "progress": job.progress}
        imported = import_rmis(self.folder, self.folder, **options)
        job.begin("Calibrating")
        with scratch_folder() as folder:
            own = imported.save(folder / "study").values()
            files = {f"study/{path.name}": path.read_bytes() for path in own}
        self._used = typed | {"broods": broods}
        notes = tuple(note for note in imported.notes if note.code != "other-files")
        return calibrate(imported.study), Opened(notes=notes, imported=files)

    def _replace_steering(self, key: str, old: Path | None, new: Any) -> None:
        if old:
            old.unlink()
            self.paths.remove(old)
        for name, content in decoded_files([new] if new else []):
            ending = ".xlsx" if name.lower().endswith(".xlsx") else ".csv"
            self._copy([FileStorage(io.BytesIO(content), key.replace("_", "-") + ending)])


def _is_package(path: Path) -> bool:
    with contextlib.suppress(zipfile.BadZipFile, OSError), zipfile.ZipFile(path) as archive:
        members = archive.infolist()
        fits = len(members) <= MOST_FILES and sum(m.file_size for m in members) <= LARGEST_UPLOAD
        return fits and any(bare_name(member.filename) == CALIBRATION for member in members)
    return False


def _first_reference(options: dict[str, RuleFile]) -> str:
    """A season with its rivers, by the outermost file that changes nothing more. Or else a run."""
    scenarios = {key: file.scenario for key, file in options.items()}
    seasons = [key for key, each in scenarios.items() if each.parent and each.of("population")]
    seasons.sort(key=lambda key: len(scenarios[key].lineage))
    alike = [key for key in seasons if scenarios[key].fishes_like(scenarios[seasons[0]])]
    imported = [key for key, file in options.items() if file.keys.get("imported")]
    return [*alike[-1:], *imported, ""][0]
