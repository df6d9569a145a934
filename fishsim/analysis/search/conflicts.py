"""When nothing meets every requirement: which of them cannot hold together."""

import math
from dataclasses import dataclass

import numpy as np

from fishsim.analysis.search.local_search import TIGHT, Aim, climb, is_exhaustive
from fishsim.analysis.search.trials import Trials
from fishsim.errors import FishsimError
from fishsim.model.arrays import Flags, Floats
from fishsim.results.objectives import Standing

MOST_CONFLICTS = 5


@dataclass(frozen=True)
class Conflict:
    """Requirements that cannot all be met, though without any one of them the rest can."""

    requirements: tuple[str, ...]
    limits: tuple[float, ...]
    nearest: tuple[float, ...]  # the best that each can do while the others hold
    message: str


class InfeasibleError(FishsimError):
    """No regulations within the bounds were found to meet every requirement."""

    def __init__(self, conflicts: tuple[Conflict, ...]) -> None:
        super().__init__(conflicts)
        self.conflicts = conflicts

    def __str__(self) -> str:
        lines = ["No regulations within the bounds were found to meet every requirement."]
        lines += [f"- {conflict.message}" for conflict in self.conflicts]
        lines += ["There may be more."] * (len(self.conflicts) == MOST_CONFLICTS)
        return "\n".join([*lines, "Ease one requirement of each conflict, or widen the bounds."])


def find_conflicts(trials: Trials) -> tuple[Conflict, ...]:
    """Drop requirements one by one for as long as the rest still cannot be met."""
    left = np.ones(len(trials.required), dtype=bool)
    conflicts: list[Conflict] = []
    while len(conflicts) < MOST_CONFLICTS and not _can_meet(trials, left):
        slack = trials.least_slack(_nearest(trials, left, left & False))
        members = left & (slack < TIGHT)  # those with room at the nearest point are seldom at fault
        members = left.copy() if _can_meet(trials, members) else members
        for place in np.argsort(-slack, kind="stable"):
            if members[place]:
                members[place] = False
                members[place] = _can_meet(trials, members)
        conflicts.append(_describe(trials, members))
        left[np.flatnonzero(members)[slack[members].argmin()]] = False
    return tuple(conflicts)


def _nearest(trials: Trials, held: Flags, eased: Flags) -> Floats:
    """Of the points tried, the one that meets those held, or nearly, and is nearest the eased."""
    points, scores = trials.tried()
    if (good := trials.meets(scores, held)).any():
        points, scores = points[good], scores[good]
    return points[
        Aim(0.0, (eased if good.any() else held)[trials.owner] * 1.0).merit(scores).argmax()
    ]


def _can_meet(trials: Trials, held: Flags) -> bool:
    none = held & False
    if trials.best(held) is None and not is_exhaustive(trials):
        climb(trials, _nearest(trials, held, none), False, held, none)
    return trials.best(held) is not None


def _describe(trials: Trials, members: Flags) -> Conflict:
    nearest = []
    for place in np.flatnonzero(members):
        eased = np.arange(len(members)) == place
        held = members & ~eased
        if not is_exhaustive(trials):
            climb(trials, _nearest(trials, held, eased), False, held, eased)
        nearest.append(trials.standings(_nearest(trials, held, eased))[place])
    if len(nearest) == 1:
        message = (
            f"Out of reach by itself: {nearest[0]}. The nearest is {_within_reach(nearest[0])}."
        )
    else:
        others = "the others hold" if len(nearest) > 2 else "the other holds"
        lines = [f"    {n} (the nearest is {_within_reach(n)} while {others})" for n in nearest]
        message = "\n".join(["These conflict:", *lines])
    return Conflict(
        tuple(each.objective.given_name or str(each) for each in nearest),
        tuple(each.limit for each in nearest),
        tuple(each.outcome for each in nearest),
        message,
    )


def _within_reach(nearest: Standing) -> str:
    """The outcome, rounded the easy way, so that it is safe to ask for."""
    objective = nearest.objective
    step, whole = 1e-4 if objective.is_rate else 1, math.floor if objective.at_least else math.ceil
    return objective.spell_limit(step * whole(round(nearest.outcome / step, 4)))
