"""The study that the page has open, and the runs of it that are worth remembering."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from fishsim.calibrated import Calibration
from fishsim.notes import Note
from fishsim.present.printers.json import Json
from fishsim.regulations.clauses import Clause
from fishsim.regulations.scenario import BASELINE, Scenario
from fishsim.results.notes import run_notes
from fishsim.results.runs import Run, run_scenario
from fishsim.simulation.memory import Memory
from fishsim.simulation.outcome import Outcome
from fishsim.web.in_force import control
from fishsim.web.scenarios import RuleFile

RUNS_REMEMBERED = 10  # six pins, the reference, the scenario and the two before it


@dataclass(frozen=True, eq=False)
class Opened:
    """What came with a calibration, from the command line or from an import."""

    files: dict[str, RuleFile] = field(default_factory=dict)  # the options to start from
    start: str = ""  # the key of the first reference
    objectives: tuple[Clause, ...] = ()
    notes: tuple[Note, ...] = ()  # an import's
    save: Callable[[Path], object] | None = None  # writes an import's files in a folder
    token: str = ""  # tells one opening in the page from the next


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
        return Run(scenario, self._outcomes.get(_meaning(scenario), lambda: self._fish(scenario)))

    def _fish(self, scenario: Scenario) -> Sequence[Outcome]:
        """The page shows no event log, so one year takes the path that batches do."""
        if scenario.clauses and (scenario.years or 1) == 1:
            return self.calibration.simulator.run_fast(scenario)
        return run_scenario(self.calibration.simulator, scenario).outcomes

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
