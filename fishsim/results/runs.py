"""One scenario, as it was run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from fishsim.regulations.clauses import Clause
from fishsim.regulations.inheritance import built_on
from fishsim.regulations.rulebook import Roster
from fishsim.regulations.scenario import Scenario, roster_of
from fishsim.results.objectives import Objective, held_to
from fishsim.results.stated import make_objectives
from fishsim.simulation.outcome import Outcome
from fishsim.simulation.simulator import Simulator


@dataclass(frozen=True, eq=False)
class Run:
    simulator: Simulator
    scenario: Scenario
    outcomes: Sequence[Outcome]
    objectives: Sequence[Objective] = ()

    def beside(self, reference: "Run") -> "Run":
        """With the limits of any objectives that are to be no worse than the reference."""
        if not any(each.is_held for each in self.objectives):
            return self
        return replace(self, objectives=held_to(self.objectives, reference.outcomes))


def run_scenario(
    simulator: Simulator,
    scenario: Scenario,
    common: Sequence[Clause] = (),
    rivers: Roster | None = None,
) -> Run:
    """`common` are objectives that hold beside its own. They may name any of the `rivers`."""
    changes = scenario.clauses or scenario.years
    outcomes = simulator.run_again(scenario) if changes else [simulator.baseline]
    clauses = built_on(scenario.judged_by, common)
    return Run(
        simulator,
        scenario,
        outcomes,
        held_to(make_objectives(simulator, clauses, rivers or roster_of([scenario])), outcomes),
    )
