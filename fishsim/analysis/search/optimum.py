"""The result of a search. Every figure in it comes from an ordinary run of its rule file."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fishsim.analysis.plans.space import Space
from fishsim.analysis.result import AnalysisResult
from fishsim.analysis.search.proposal import Proposal
from fishsim.analysis.search.standing import Standing
from fishsim.errors import Note
from fishsim.model.arrays import Flags, Floats
from fishsim.regulations import Scenario
from fishsim.regulations.scenario import BASELINE
from fishsim.results import Result

RULE_FILE = "best.toml"
FOLLOWS = "follows"  # marks a quota that moves with the lever in the row above


@dataclass(frozen=True, eq=False, repr=False)
class Optimum(AnalysisResult):
    """Made by `optimize`. Its figures are those of `result`, the ordinary run of `scenario`."""

    _SAVED: ClassVar = {"levers": "levers", "requirements": "requirements"}

    scenario: Scenario
    result: Result
    objective: str  # value or catch
    best: float
    before: float  # under the reference, which is `result.reference`
    levers: pd.DataFrame  # one row each: the setting found, and its bounds
    requirements: pd.DataFrame  # one row each: its outcome, whether it binds, and at what cost
    complete: bool
    notes: tuple[Note, ...]
    _spelled: pd.DataFrame  # the requirements, in words
    _space: Space
    _point: Floats
    _proposal: Proposal

    @property
    def _headline(self) -> str:
        change = f" ({self.best / self.before - 1:+.1%})" if self.before else ""
        against = self.result.reference.name
        return (
            f"{self.objective.capitalize()} of {self.best:,.0f}, against {self.before:,.0f} for "
            f"{'the baseline' if against == BASELINE else against}{change}"
        )

    @property
    def _settings(self) -> pd.DataFrame:
        """The levers in words. A quota's old number is shown, as a factor's 1 need not be."""
        levers = self.levers[["lever", "before", "setting", "from", "to", "at_bound"]]
        if not any(v.key == "number" and v.now is not None for v in self._space.levers):
            levers = levers.drop(columns="before")
        else:
            levers = levers.assign(before=levers["before"].map(_whole_if_large))
        levers = levers.rename(columns=lambda name: name.replace("_", " ").capitalize())
        return levers.map(lambda cell: _number(cell) if isinstance(cell, float) else cell)

    def _overview(self) -> dict[str, pd.DataFrame]:
        required = {"Requirements": self._spelled} if len(self._spelled) else {}
        return {self._headline: self._settings, **required}

    def _files_in(self, folder: Path) -> dict[str, str | bytes]:
        return {RULE_FILE: self._proposal.text(folder / RULE_FILE), **self._files()}


def _whole_if_large(number: float) -> float:
    return float(round(number)) if number >= 10 else number


def _number(number: float) -> str:
    if math.isnan(number):
        return ""
    return f"{number:,.{'0f' if number >= 1000 else '8g'}}"


def lever_table(space: Space, point: Floats) -> pd.DataFrame:
    rows: list[tuple[Any, ...]] = []
    for lever, at in zip(space.levers, point.tolist(), strict=True):
        bound = {lever.low: "lower", lever.high: "upper"}.get(at, "") * (lever.key != "retain")
        ends = lever.value(lever.low), lever.value(lever.high)
        before = np.nan if lever.now is None else lever.now
        rows.append((lever.label, lever.value(at), *ends, bound, before))
        for other in space.followers:
            if other.label == lever.label and other.follower:
                name, before = other.follower
                numbers = map(other.written, (at, lever.low, lever.high))
                rows.append((f"{name}: quota", *numbers, FOLLOWS, before))
    return pd.DataFrame(rows, columns=["lever", "setting", "from", "to", "at_bound", "before"])


def requirement_tables(
    before: list[Standing], after: list[Standing], binds: Flags, prices: Floats, objective: str
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """In figures, and in words."""
    rows, spelled = [], []
    for was, now, bound, price in zip(before, after, binds.tolist(), prices, strict=True):
        cost, kind = float(price * now.slack_of_step), now.objective.kind
        rows.append((now.name, kind, now.limit, was.outcome, now.outcome, bound, cost))
        step = "a spawner" if kind == "goal" else "a percentage point"
        costs = f"{cost:,.{0 if cost >= 100 else 2}f} {step}" if cost > 0 else ""
        spelled.append((str(now), was.spelled, now.spelled, "binds" * bound, costs))
    columns = ["requirement", "kind", "limit", "before", "outcome", "binds", "cost"]
    headers = ["Requirement", "Before", "Found", "Status", f"Cost in {objective}"]
    return pd.DataFrame(rows, columns=columns), pd.DataFrame(spelled, columns=headers)
