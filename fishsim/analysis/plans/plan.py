"""A plan: the TOML file, or the dict, that says what an analysis is to do and to meet."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike as OsPathLike
from pathlib import Path
from typing import Any

import numpy as np

from fishsim.calibrated import Calibration
from fishsim.errors import InputError
from fishsim.files import PathLike
from fishsim.notes import Note, Problem, by_option
from fishsim.regulations import Scenario, values
from fishsim.regulations.as_typed import tidied
from fishsim.regulations.clauses import EVERY_TABLE, OBJECTIVES, Clause
from fishsim.regulations.clauses import FISHERIES as FISHERIES
from fishsim.regulations.inheritance import built_on
from fishsim.regulations.rulebook import Roster
from fishsim.regulations.scenario import Rules, read_clause, read_objectives
from fishsim.regulations.values import Reader, read_keys
from fishsim.regulations.workbook import place_of, read_content
from fishsim.results.objectives import Objective
from fishsim.results.stated import goal_for, make_objectives

Source = PathLike | Mapping[str, Any] | None
# Keys that are easily left in a plan that was written for another command.
_OWNERS = {
    **dict.fromkeys(("goal", "ceiling", "share", "study_goals"), "optimize and uncertainty"),
    **dict.fromkeys(("maximize", "among", "starts"), "optimize"),
    "samples": "sweep",
}
_REMEDIES = (
    "Leave it out here.",
    by_option("Put it in a file of its own, and give that as {}.", "objectives"),
)
KEYS: dict[str, values.Reader] = {
    "study_goals": values.flag,
    **dict.fromkeys(OBJECTIVES, values.tables),
}
_KINDS = ("goal", "ceiling", "share")


@dataclass(frozen=True)
class Plan:
    source: str  # for errors: the file's name
    folder: Path  # where the files that it names are
    given: dict[str, Any]
    notes: tuple[Note, ...]  # what was assumed in reading it
    written: Mapping[str, Any]  # for the places of its tables

    def tables(self, table: str) -> Iterator[tuple[str, Mapping[str, Any]]]:
        """Each [[table]] as written, after its place."""
        for number, raw in enumerate(self.given.get(table, ()), start=1):
            yield place_of(self.written, self.source, table, number), raw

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
        name, folder, content = (
            path.name,
            path.parent,
            read_content(path, readers, _sheets(readers)),
        )
    elif source is None or isinstance(source, Mapping):
        name, folder, content = "plan", Path(), dict(source or {})
    else:
        remedy = "Give the path of a TOML file or a workbook, or a dict with the same keys."
        raise InputError(Problem(f"{source!r:.80} is not a plan.", remedy))
    written = content
    content, notes = tidied(written, name)
    strays = [key for key in content if key in _OWNERS and key not in readers]
    problems = [
        Problem(f"'{key}' is only for {_OWNERS[key]}.", _REMEDIES[key in OBJECTIVES], name)
        for key in strays
    ]
    content = {key: value for key, value in content.items() if key not in strays}
    given = read_keys(content, readers, name, problems) | read_keys(options, readers, "", problems)
    stop_if_any(problems)
    return Plan(name, folder, given, notes, written)


def _sheets(readers: Mapping[str, Reader]) -> dict[str, dict[str, Reader]]:
    """The columns of a plan that is a workbook: a rule file's, and those that only plans have."""
    own = {"each": values.text, "cv": values.amount, "correlation": values.fraction}
    tables = [*EVERY_TABLE, *(key for key, reader in readers.items() if reader is values.tables)]
    selectors = {"stock": values.names, **FISHERIES}
    return {table: EVERY_TABLE.get(table, selectors) | own for table in tables}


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


def unknown_names(
    calibration: Calibration, clauses: list[Clause], rivers: Roster | None = None
) -> list[Problem]:
    """Selectors that match nothing, reported as they are for a rule file."""
    return calibration.simulator.rulebook.check(clauses, rivers)


def whole_number(least: int, most: int) -> Reader:
    def read(value: Any) -> int:
        try:
            if least <= (number := values.whole(value)) <= most:
                return number
        except ValueError:
            pass
        raise ValueError(f"Give a whole number from {least:,} to {most:,}.")

    return read


def planned_objectives(plan: Plan) -> list[Clause]:
    """The plan's own [[goal]], [[ceiling]] and [[share]] tables."""
    problems: list[Problem] = []
    planned = [
        read_clause(table, raw, place, problems)
        for table in _KINDS
        for place, raw in plan.tables(table)
    ]
    stop_if_any(problems)
    return planned


def objective_clauses(
    plan: Plan, scenarios: Iterable[Scenario], given: Rules | None
) -> tuple[Clause, ...]:
    """Those of the scenarios, of the plan and of `given`.

    A later one replaces an earlier one with the same name or subject. Scenarios that disagree
    keep one each.
    """
    inherited = {c.signature: c for scenario in scenarios for c in scenario.judged_by}
    planned = built_on(inherited.values(), planned_objectives(plan))
    return built_on(planned, read_objectives(given, planned))


def with_study_goals(
    calibration: Calibration, plan: Plan, clauses: Sequence[Clause], rivers: Roster
) -> list[Objective]:
    """First each stock's own goal, in the study's order; then joint goals, ceilings and shares."""
    simulator = calibration.simulator
    objectives, population = make_objectives(simulator, clauses, rivers), simulator.model.population
    stated = np.nan_to_num(population.escapement_goal) * plan.given.get("study_goals", True)
    for clause in clauses:
        if clause.table == "goal" and len(clause.get("stock", ())) == 1 and "age" not in clause:
            stated[simulator.rulebook.named(clause, "stock")] = 0
    alone = np.eye(len(stated), dtype=bool)
    goals = [goal_for(simulator, alone[s], stated[s], rivers) for s in np.flatnonzero(stated)]

    def order(objective: Objective) -> tuple[int, int]:
        own = objective.stocks if objective.kind == "goal" else None
        stock = int(own.argmax()) if own is not None and own.sum() == 1 else len(stated)
        return _KINDS.index(objective.kind), stock

    return sorted(goals + objectives, key=order)
