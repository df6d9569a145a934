"""Reading a plan: the TOML file, or the dict, that says what an analysis is to do."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from os import PathLike as OsPathLike
from pathlib import Path
from typing import Any

from fishsim.calibrated import Calibration
from fishsim.errors import InputError, Note, Problem
from fishsim.files import PathLike
from fishsim.regulations import values
from fishsim.regulations.clauses import FISHERIES as FISHERIES
from fishsim.regulations.clauses import OBJECTIVES, Clause
from fishsim.regulations.keys import read_keys
from fishsim.regulations.tidying import tidied
from fishsim.regulations.values import Reader
from fishsim.tables import read_toml

Source = PathLike | Mapping[str, Any] | None
# Keys that are easily left in a plan that was written for another command.
_OWNERS = {
    **dict.fromkeys(("goal", "ceiling", "share", "study_goals"), "optimize and uncertainty"),
    **dict.fromkeys(("maximize", "among", "starts"), "optimize"),
    "samples": "sweep",
}
_REMEDIES = ("Leave it out here.", "Put it in a file of its own, and give that as --objectives.")


@dataclass(frozen=True)
class Plan:
    source: str  # for errors: the file's name
    folder: Path  # where the files that it names are
    given: dict[str, Any]
    notes: tuple[Note, ...] = ()  # what was assumed in reading it

    def tables(self, table: str) -> Iterator[tuple[str, Mapping[str, Any]]]:
        """Each [[table]] as written, after its place."""
        for number, raw in enumerate(self.given.get(table, ()), start=1):
            yield f"{self.source}, {table} {number}", raw

    def clauses(
        self, table: str, readers: Mapping[str, Reader], problems: list[Problem]
    ) -> list[Clause]:
        """Those that can be read. The others' problems are added to the list."""
        clauses = []
        for place, raw in self.tables(table):
            found = len(problems)
            given = read_keys(raw, readers, place, problems)
            if len(problems) == found:
                clauses.append(Clause(table, place, given))
        return clauses


def read_plan(source: Source, readers: Mapping[str, Reader], **options: Any) -> Plan:
    """`options` that are not None replace the plan's keys of the same name."""
    if isinstance(source, str | OsPathLike):
        path = Path(source)
        name, folder, content = path.name, path.parent, read_toml(path)
    elif source is None or isinstance(source, Mapping):
        name, folder, content = "plan", Path(), dict(source or {})
    else:
        remedy = "Give the path of a TOML file, or a dict with the same keys."
        raise InputError(Problem(f"{source!r:.80} is not a plan.", remedy))
    content, notes = tidied(content, name)
    strays = [key for key in content if key in _OWNERS and key not in readers]
    problems = [
        Problem(f"'{key}' is only for {_OWNERS[key]}.", _REMEDIES[key in OBJECTIVES], name)
        for key in strays
    ]
    content = {key: value for key, value in content.items() if key not in strays}
    given = read_keys(content, readers, name, problems) | read_keys(options, readers, "", problems)
    stop_if_any(problems)
    return Plan(name, folder, given, notes)


def read_options(
    options: Mapping[str, Any], readers: Mapping[str, Reader], place: str = ""
) -> dict[str, Any]:
    problems: list[Problem] = []
    given = read_keys(options, readers, place, problems)
    stop_if_any(problems)
    return given


def stop_if_any(problems: list[Problem]) -> None:
    if problems:
        raise InputError(dict.fromkeys(problems))


def check_calibration(calibration: object) -> None:
    if not isinstance(calibration, Calibration):
        remedy = "Make one with fishsim.calibrate(study) or fishsim.load(path)."
        raise InputError(Problem(f"{calibration!r:.80} is not a calibration.", remedy))


def unknown_names(calibration: Calibration, clauses: list[Clause]) -> list[Problem]:
    """Selectors that match nothing, reported as they are for a rule file."""
    return calibration._simulator.rulebook.check(clauses)


def whole_number(least: int, most: int) -> Reader:
    def read(value: Any) -> int:
        try:
            if least <= (number := values.whole(value)) <= most:
                return number
        except ValueError:
            pass
        raise ValueError(f"Give a whole number from {least:,} to {most:,}.")

    return read
