"""The study that the page has open, its remembered runs, and what a request asks about it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from flask import abort

from fishsim.analysis.plans.plan import read_plan
from fishsim.analysis.replicates import settings
from fishsim.analysis.replicates.variation import Variation
from fishsim.calibrated import Calibration
from fishsim.errors import InputError
from fishsim.formats import name_key
from fishsim.model.fleet import LABELS
from fishsim.notes import Note, Problem
from fishsim.present.printers.json import Json
from fishsim.regulations.clauses import OBJECTIVES, RIVER_TABLES, Clause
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
from fishsim.study.editing import StudySheets
from fishsim.web.in_force import control
from fishsim.web.meeting import PARTS
from fishsim.web.odds import Tally
from fishsim.web.scenarios import Opened, RuleFile, read_file
from fishsim.web.season import SeasonLibrary

RUNS_REMEMBERED = 10  # six pins, the reference, the scenario and the two before it
T = TypeVar("T")


class Workspace:
    def __init__(self, calibration: Calibration, opened: Opened | None = None) -> None:
        self.calibration, self.opened = calibration, opened or Opened()
        self.rulebook = calibration.simulator.rulebook
        self.files: Memory[Any] = Memory()
        self.rosters: Memory[Roster] = Memory()
        self.tallies: Memory[Tally] = Memory()
        self.judging: Memory[list[tuple[int, Objective]]] = Memory()
        self._outcomes: Memory[Sequence[Outcome]] = Memory(lambda _: 1 / RUNS_REMEMBERED)
        self._notes: Memory[list[Note]] = Memory()
        self._measures = WeakKeyDictionary[Outcome, WeakKeyDictionary[Objective, Any]]()
        self._controls: dict[str, Json] = {}
        self.sheets = StudySheets(calibration.study)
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

    @cached_property
    def variation(self) -> Variation:
        return settings.read_variation(read_plan(None, settings.KEYS), self.calibration, {})

    def measure(self, objective: Objective, outcome: Outcome) -> tuple[Any, Any]:
        """Every answer measures the reference again, and its own year twice."""
        known = self._measures.setdefault(outcome, WeakKeyDictionary())
        if objective not in known:
            known[objective] = objective.measure(outcome)
        return known[objective]

    def control(self, clause: Clause) -> Json:
        """Every answer tells of all a season's quotas. Their amounts are no part of this."""
        if clause.shape not in self._controls:
            self._controls[clause.shape] = control(clause, self.rulebook)
        return self._controls[clause.shape]

    def notes(self, run: Run, reference: Run) -> list[Note]:
        return run_notes(self.calibration.study, run, reference, self.baseline)

    def own_notes(self, reference: Run) -> list[Note]:
        key = reference.scenario.name, _meaning(reference.scenario)
        return self._notes.get(key, lambda: [*dict.fromkeys(self.notes(reference, reference))])


def _meaning(scenario: Scenario) -> tuple[object, ...]:
    return scenario.years, *(clause.signature for clause in scenario.clauses)


def _is_known(objective: Clause, rivers: Roster) -> bool:
    return {*map(name_key, objective.get("population", ()))} <= {*map(name_key, rivers.populations)}


def judgeable(objectives: Iterable[Clause], *scenarios: Scenario | None) -> tuple[Clause, ...]:
    """Less those on populations that none of the scenarios has, which a run would refuse."""
    rivers = roster_of(filter(None, scenarios))
    return tuple(clause for clause in objectives if _is_known(clause, rivers))


def value_of(body: Any, key: str, kind: type[T], default: T | None = None) -> T:
    """A value of a request's JSON. Only with a default may it be left out."""
    value = body.get(key) if isinstance(body, dict) else None
    value = default if value is None else value
    if not isinstance(value, kind):
        abort(400, f"The request has no '{key}'. Reload the page.")
    return value


@dataclass(frozen=True, eq=False)
class Question:
    workspace: Workspace
    library: SeasonLibrary
    reference_key: str  # in the library, with the meeting's forecasts and rivers laid under it
    against: Scenario | None  # None for the baseline
    own_objectives: RuleFile  # those set in the page, which hold for every scenario

    @classmethod
    def of(cls, workspace: Workspace, setting: Any, held: Mapping[str, Json]) -> "Question":
        """`setting` is a request, or a meeting's work. `held` are the meeting's rule files."""
        parts = {part: key for part in PARTS if (key := value_of(setting, part, str, ""))}
        files, simulator = value_of(setting, "library", dict, {}), workspace.calibration.simulator
        library = SeasonLibrary(files, held, workspace.files, simulator, parts)
        tables = value_of(setting, "objectives", dict, {})
        objectives = read_file({table: tables.get(table) for table in OBJECTIVES}, "Objectives")
        key = library.laid(value_of(setting, "against", str, ""))
        return cls(workspace, library, key, library.file(key).scenario if key else None, objectives)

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
        clauses = [c for each in (scenario, self.against) if each for c in each.clauses]
        own = [clause for clause in clauses if clause.table in RIVER_TABLES]
        return self.workspace.rosters.get(tuple(c.shape for c in own), lambda: Roster.of(own))

    def objectives(self, scenario: Scenario) -> Iterator[tuple[Clause, Objective]]:
        """Every one, so that all answers list the same. One whose populations are lacking has no
        outcome, and its fisheries are not looked up: they may be those of the missing rivers."""
        simulator, rivers = self.workspace.calibration.simulator, self.rivers(scenario)

        def make() -> Iterator[tuple[int, Objective]]:
            for place, clause in enumerate(self.judged_by):
                roster = rivers
                if not _is_known(clause, rivers):
                    kept = {k: v for k, v in clause.given.items() if k not in (*LABELS, "among")}
                    clause = Clause(clause.table, clause.place, kept)
                    roster = Roster(clause["population"])
                yield from ((place, each) for each in make_objectives(simulator, [clause], roster))

        for place, each in self.workspace.judging.get(self._judging(rivers), lambda: [*make()]):
            held = each.held_to(self.reference(scenario).outcomes) if each.is_held else each
            yield self.judged_by[place], held

    def _judging(self, rivers: Roster) -> tuple[object, ...]:
        names = rivers.populations, rivers.fished_stocks, *rivers.labels.values()
        return *names, *(clause.signature for clause in self.judged_by)

    def odds(self, scenario: Scenario) -> Json:
        """Run a few more replicates, and tell of all so far. `places` are those of the objectives
        that can be judged."""
        workspace, rivers = self.workspace, self.rivers(scenario)
        every = enumerate(self.objectives(scenario))
        judged = {place: each for place, (clause, each) in every if _is_known(clause, rivers)}
        if not judged:
            return {"replicates": 0, "complete": True, "places": [], "years": [[]]}
        is_held = any(each.is_held for each in judged.values())
        reference = self.reference(scenario).scenario if is_held else None
        tally = workspace.tallies.get(
            (_meaning(scenario), reference and _meaning(reference), self._judging(rivers)),
            lambda: Tally(
                workspace.calibration,
                workspace.variation,
                rivers,
                [*judged.values()],
                scenario,
                reference,
            ),
        )
        return tally.advance() | {"places": [*judged]}

    def compared(self, work: Json) -> list[Scenario]:
        """A meeting's pins, and its scenario in hand unless that is one of them."""
        *pins, now = (self.file(s).scenario for s in [*work.get("pins", []), work["scenario"]])
        is_new = not any(map(now.fishes_like, pins)) and (now.clauses or now.years)
        return self.named_apart([*pins, *[now] * bool(is_new)])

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
