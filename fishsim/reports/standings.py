"""How each scenario stands against each objective."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fishsim.errors import name_key
from fishsim.model.arrays import totals
from fishsim.reports.wording import amount, percent
from fishsim.results.objectives import Objective
from fishsim.results.runs import Run


@dataclass(frozen=True, eq=False)
class Standing:
    """One objective in every scenario. Each series and column is by scenario.

    `outcome`, `limit` and `parts` are means over a scenario's years.
    """

    objective: Objective
    outcome: pd.Series
    limit: pd.Series
    misses: pd.Series  # the number of years
    parts: pd.DataFrame  # (fishery, scenario) of a ceiling's rate, or of the rate on a goal's fish
    is_plain: bool  # a ceiling in fish, in a study whose managers count otherwise

    @property
    def name(self) -> str:
        """An unnamed ceiling's is shortened, since a report's rates are in adult equivalents."""
        subject = self.objective.subject.replace("exploitation in adult equivalents", "rate")
        return self.objective.given_name or subject

    @property
    def is_rate(self) -> bool:
        return self.objective.kind != "goal"

    def spell(self, number: float) -> str:
        return percent(number, 2) if self.is_rate else amount(number)

    @property
    def one_limit(self) -> bool:
        return self.limit.map(self.objective.spell).nunique() == 1

    @property
    def asks(self) -> str:
        """'ceiling 9%'"""
        side = "at least" if self.objective.at_least else "at most"
        kind = side if self.objective.kind == "share" else self.objective.kind
        limit = self.objective.spell(self.limit.iloc[0]) if self.one_limit else "varies"
        return f"{kind} {limit}" + ", not in adult equivalents" * self.is_plain


def measure_standings(runs: Mapping[str, Run]) -> list[Standing]:
    """Every scenario is judged by every objective, in its own version where it has one."""
    own = {name: _keyed(run.objectives) for name, run in runs.items()}
    every: dict[tuple[str, bool, int], Objective] = {}
    for keyed in own.values():
        every |= {key: objective for key, objective in keyed.items() if key not in every}
    if not every:
        return []
    model = next(iter(runs.values())).outcomes[0].model
    fisheries, managed = list(model.fleet.fisheries), bool(model.population.accounting_period)
    sums = np.zeros((len(every), 3 + len(fisheries), len(runs)))
    for column, (name, run) in enumerate(runs.items()):
        share = 1 / len(run.outcomes)
        for outcome in run.outcomes:
            for row, key in enumerate(every):
                objective = own[name].get(key, every[key])
                got, limit = objective.measure(outcome)
                sums[row, :3, column] += share * got, share * limit, not objective.met(got, limit)
                if objective.kind != "share":
                    parts = replace(objective, adults=objective.adults or objective.kind == "goal")
                    sums[row, 3:, column] += share * totals(
                        model.fleet.target_fishery, parts.parts(outcome), len(fisheries)
                    )
    return [
        Standing(
            objective,
            outcome=pd.Series(these[0], list(runs)),
            limit=pd.Series(these[1], list(runs)),
            misses=pd.Series(these[2], list(runs)),
            parts=pd.DataFrame(these[3:], fisheries, list(runs)),
            is_plain=managed and objective.kind == "ceiling" and not objective.adults,
        )
        for objective, these in zip(every.values(), sums, strict=True)
    ]


def _keyed(objectives: Iterable[Objective]) -> dict[tuple[str, bool, int], Objective]:
    keyed, seen = {}, Counter[tuple[str, bool]]()
    for objective in objectives:
        key = name_key(objective.name), objective.at_least
        seen[key] += 1
        keyed[*key, seen[key]] = objective
    return keyed
