"""The fish that a run's first year starts with: forecasts at sea, and forecasts of returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fishsim.errors import InputError
from fishsim.model.arrays import Flags, Floats, Ints, ratio
from fishsim.model.population import Ages
from fishsim.regulations.clauses import RETURNS, Clause
from fishsim.regulations.rulebook import Rulebook


@dataclass(frozen=True, eq=False)
class Return:
    """So many fish must escape, or reach the terminal area. Their abundance is solved for."""

    clause: Clause
    counts: str  # one of RETURNS
    number: float
    cohorts: Flags  # (cohort,) those that count toward it
    ages: tuple[int, ...]  # empty for all


@dataclass(frozen=True, eq=False)
class Returns:
    wanted: list[Return]
    owner: Ints  # (cohort,) the one that sets its abundance, or their count for none

    def spread(self, factors: Floats) -> Floats:
        """(return,) to (cohort,)."""
        return np.append(factors, 1.0)[self.owner]


@dataclass(eq=False)
class Forecasts:
    """A scenario's [[abundance]] tables, applied in order."""

    scale: Floats  # (cohort,) on the abundance that the year would have started with
    repeats: Flags  # (cohort,) the look-ahead starts it again, as this year did
    owner: Ints
    wanted: list[Return] = field(default_factory=list)

    @property
    def returns(self) -> Returns | None:
        """Those that no later forecast has wholly replaced."""
        kept = np.unique(self.owner[self.owner >= 0])
        owner = np.where(self.owner >= 0, kept.searchsorted(self.owner), len(kept))
        return Returns([self.wanted[place] for place in kept], owner) if len(kept) else None

    def multiply(self, cohorts: Flags, factor: float) -> None:
        """A return that lies wholly among these fish is multiplied with them."""
        self.scale[cohorts] *= factor
        for place, each in enumerate(self.wanted):
            if not (each.cohorts & ~cohorts).any():
                self.wanted[place] = replace(each, number=each.number * factor)

    def solve_for(self, wanted: Return) -> None:
        """The fish keep their mix: that of the earlier forecasts, or else that of the study."""
        if wanted.number and not self.scale[wanted.cohorts].any():
            self.scale[wanted.cohorts] = 1.0
        self.owner[wanted.cohorts] = len(self.wanted)
        self.wanted.append(wanted)


def read_forecasts(
    rulebook: Rulebook, ages: Ages, clauses: Sequence[Clause], usual: Floats
) -> Forecasts:
    """`usual` (cohort,) is the abundance with no forecasts."""
    size = len(usual)
    forecasts = Forecasts(np.ones(size), np.zeros(size, dtype=bool), np.full(size, -1))
    for clause in clauses:
        stocks = rulebook.named(clause, "stock")[ages.cohort_stock]
        listed = clause.get("age", ())
        by_age = [stocks & (ages.cohort_age == age) for age in listed] or [stocks]
        chosen = np.any(by_age, axis=0)
        if "repeat_next_year" in clause:
            forecasts.repeats[chosen] = clause["repeat_next_year"]
        if "scale" in clause:
            forecasts.multiply(chosen, clause["scale"])
        elif "number" in clause:
            for age, cohorts, number in zip(listed, by_age, clause["number"], strict=True):
                if number and not usual[cohorts].all():
                    message = (
                        f"It has no fish of age {age} whose sex and length a forecast can keep."
                    )
                    raise InputError(clause.problem(message, "Remove this forecast."))
                forecasts.scale[cohorts] = ratio(np.array(number), usual[cohorts])
                forecasts.owner[cohorts] = -1
        else:
            counts = next(key for key in RETURNS if key in clause)
            parts = [(chosen, listed)]
            if len(clause[counts]) > 1:
                parts = [(cohorts, (age,)) for cohorts, age in zip(by_age, listed, strict=True)]
            for (cohorts, own), number in zip(parts, clause[counts], strict=True):
                forecasts.solve_for(Return(clause, counts, number, cohorts, own))
    return forecasts
