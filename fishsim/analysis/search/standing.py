"""How a package stands against one requirement, in figures and in words."""

import math
from typing import NamedTuple

from fishsim.results.objectives import Objective


class Standing(NamedTuple):
    objective: Objective
    outcome: float
    limit: float  # for a ceiling with steps, that of this abundance

    def __str__(self) -> str:
        objective = self.objective
        side = "at least" if objective.at_least else "at most"
        limit = f"{side} {objective.spell(self.limit)}"
        named = objective.given_name
        return f"{named} ({limit})" if named else f"{objective.subject} {limit}"

    @property
    def name(self) -> str:
        return self.objective.given_name or str(self)

    @property
    def met(self) -> bool:
        return bool(self.objective.met(self.outcome, self.limit))

    @property
    def spelled(self) -> str:
        return self.objective.spell(self.outcome)

    @property
    def within_reach(self) -> str:
        """The outcome, rounded the easy way, so that it is safe to ask for."""
        step = 1 if self.objective.kind == "goal" else 1e-4
        whole = math.floor if self.objective.at_least else math.ceil
        return self.objective.spell(step * whole(round(self.outcome / step, 4)))

    @property
    def slack_of_step(self) -> float:
        """What easing the limit by one spawner, or one percentage point, adds to its slack."""
        if self.objective.kind == "goal":
            return 1 / self.limit
        return 0.01 / (max(1 - self.limit, 1e-30) if self.objective.kind == "ceiling" else 1)
