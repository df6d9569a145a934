"""One scenario, as it was run."""

from collections.abc import Sequence
from dataclasses import dataclass

from fishsim.regulations.scenario import Scenario
from fishsim.results.objectives import Objective
from fishsim.simulation.outcome import Outcome


@dataclass(frozen=True, eq=False)
class Run:
    scenario: Scenario
    outcomes: Sequence[Outcome]
    objectives: Sequence[Objective] = ()
