"""The study that the page has open, its remembered runs, and what a request asks about it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from flask import abort, request

from fishsim.calibrated import Calibration
from fishsim.errors import InputError
from fishsim.formats import name_key
from fishsim.model.fleet import LABELS
from fishsim.notes import Note, Problem
from fishsim.present.printers.json import Json
from fishsim.regulations.clauses import OBJECTIVES, Clause
from fishsim.regulations.inheritance import built_on
from fishsim.regulations.rulebook import Roster
from fishsim.regulations.scenario import BASELINE, Scenario, roster_of
from fishsim.results.notes import run_notes
from fishsim.results.objectives import Objective
from fishsim.results.reference import choose_reference
from fishsim.results.runs import Run, run_scenario
from fishsim.results.stated import make_objectives
from fishsim.simulation.memory import Memory
from fishsim.simulation.outcome import Outcome
from fishsim.web.in_force import control
from fishsim.web.scenarios import Library, Opened, RuleFile

RUNS_REMEMBERED = 10  # six pins, the reference, the scenario and the two before it
T = TypeVar("T")


class Workspace:
    def __init__(self, calibration: Calibration, opened: Opened | None = None) -> None:
        self.calibration, self.opened = calibration, opened or Opened()
        self.rulebook = calibration.simulator.rulebook
        self.files: Memory[RuleFile] = Memory()
        self._outcomes: Memory[Sequence[Outcome]] = Memory(lambda _: 1 / RUNS_REMEMBERED)
        self._notes: Memory[list[Note]] = Memory()
        self._controls: dict[str, Json] = {}
        self.baseline = run_scenario(calibration.simulator, Scenario(BASELINE))

    def run(self, scenario: Scenario | None) -> Run:
        """None is the baseline."""
        if scenario is None:
            return self.baseline
        outcomes = self._outcomes.get(_meaning(scenario), lambda: self._fish(scenario))
        return Run(self.calibration.simulator, scenario, outcomes)

    def _fish(self, scenario: Scenario) -> Sequence[Outcome]:
        """The page shows no event log, so one year takes the path that batches do."""
        if scenario.clauses and (scenario.years or 1) == 1:
            return self.calibration.simulator.run_fast(scenario)
        simulator = self.calibration.simulator
        return (
            simulator.run(scenario) if scenario.clauses or scenario.years else [simulator.baseline]
        )

    def control(self, clause: Clause) -> Json:
        """Every answer tells of all a season's quotas. Their amounts are no part of this."""
        if clause.shape not in self._controls:
            self._controls[clause.shape] = control(clause, self.rulebook)
        return self._controls[clause.shape]

    def notes(self, run: Run, reference: Run) -> list[Note]:
        return run_notes(self.calibration.study, run, reference, self.baseline)

    def own_notes(self, reference: Run) -> list[Note]:
        key = reference.scenario.name, _meaning(reference.scenario)
        return self._notes.get(key, lambda: self.notes(reference, reference))


def _meaning(scenario: Scenario) -> tuple[object, ...]:
    return scenario.years, *(clause.signature for clause in scenario.clauses)


def _is_known(objective: Clause, rivers: Roster) -> bool:
    return {*map(name_key, objective.get("population", ()))} <= {*map(name_key, rivers.populations)}


def judgeable(objectives: Iterable[Clause], *scenarios: Scenario | None) -> tuple[Clause, ...]:
    """Less those on populations that none of the scenarios has, which a run would refuse."""
    rivers = roster_of(filter(None, scenarios))
    return tuple(clause for clause in objectives if _is_known(clause, rivers))


def given(key: str, kind: type[T], default: T | None = None) -> T:
    """A value of the request's JSON. Only with a default may it be left out."""
    try:
        body = request.get_json()
    except RecursionError:
        body = None
    value = body.get(key) if isinstance(body, dict) else None
    value = default if value is None else value
    if not isinstance(value, kind):
        abort(400, f"The request has no '{key}'. Reload the page.")
    return value


@dataclass(frozen=True, eq=False)
class Question:
    workspace: Workspace
    library: Library
    against: Scenario | None  # None for the baseline
    own_objectives: RuleFile  # those set in the page, which hold for every scenario

    @classmethod
    def asked(cls, workspace: Workspace) -> "Question":
        library = Library(given("library", dict, {}), workspace.files)
        key, tables = given("against", str, ""), given("objectives", dict, {})
        objectives = library.read({table: tables.get(table) for table in OBJECTIVES}, "Objectives")
        return cls(workspace, library, library.file(key).scenario if key else None, objectives)

    def file(self, content: Any) -> RuleFile:
        if not isinstance(content, dict):
            abort(400, "The request holds no scenario. Reload the page.")
        file = self.library.read(content)
        if name_key(file.scenario.name) == BASELINE:
            message = f"'{file.scenario.name}' is the name of the base regulations."
            raise InputError(Problem(message, "Choose another name."))
        return file

    @cached_property
    def judged_by(self) -> tuple[Clause, ...]:
        inherited = self.against.judged_by if self.against else ()
        return built_on(inherited, self.own_objectives.own)

    def rivers(self, scenario: Scenario) -> Roster:
        return roster_of([scenario, *filter(None, [self.against])])

    def objectives(self, scenario: Scenario) -> Iterator[tuple[Clause, Objective]]:
        """Every one, so that all answers list the same. One whose populations are lacking has no
        outcome, and its fisheries are not looked up: they may be those of the missing rivers."""
        simulator, rivers = self.workspace.calibration.simulator, self.rivers(scenario)
        for clause in self.judged_by:
            asked, roster = clause, rivers
            if not _is_known(clause, rivers):
                kept = {k: v for k, v in clause.given.items() if k not in (*LABELS, "among")}
                asked = Clause(clause.table, clause.place, kept)
                roster = Roster(clause["population"])
            for each in make_objectives(simulator, [asked], roster):
                yield (
                    clause,
                    each.held_to(self.reference(scenario).outcomes) if each.is_held else each,
                )

    def objectives_file(self, *scenarios: Scenario | None) -> Scenario | None:
        """As `objectives=` takes them for a run of these scenarios."""
        file = Scenario("objectives")
        file.judged_by = judgeable(self.judged_by, *scenarios)
        return file if file.judged_by else None

    def reference(self, scenario: Scenario) -> Run:
        """The baseline is no comparison for a scenario with forecasts of its own."""
        if self.against or not scenario.is_season:
            return self.workspace.run(self.against)
        return self.workspace.run(choose_reference([scenario]).scenario)

    def named_apart(self, scenarios: list[Scenario]) -> list[Scenario]:
        """Pinned scenarios may share a name, but the columns of a report may not."""
        taken, named = {name_key(self.against.name)} if self.against else set(), []
        for scenario in scenarios:
            if self.against and self.against.fishes_like(scenario):
                continue
            name, copies = scenario.name, 1
            while name_key(name) in taken:
                copies += 1
                name = f"{scenario.name} ({copies})"
            taken.add(name_key(name))
            named.append(scenario.with_clauses(scenario.clauses, name))
        return named
