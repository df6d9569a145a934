"""What each stock gains from a small cut in each fishery."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
import pandas as pd

from fishsim.analysis.batches.batch import Batch
from fishsim.analysis.batches.jobs import Progress
from fishsim.analysis.batches.measures import Measures, measure
from fishsim.analysis.plans.reading import check_calibration, read_options
from fishsim.analysis.result import AnalysisResult
from fishsim.calibrated import Calibration
from fishsim.errors import InputError, Note, Problem, listing
from fishsim.model.arrays import Floats, ratio
from fishsim.regulations import Scenario, values
from fishsim.regulations.arguments import flatten_scenarios
from fishsim.regulations.clauses import Clause

CUT = 0.01
GROUPINGS = ("fishery", "group", "gear", "sector", "area", "region")
MOST_ACROSS = 8  # stocks in a matrix that is shown whole
NOISE = 1e-7  # a smaller change, as a share of the whole, is rounding


@dataclass(frozen=True, eq=False)
class _Cut:
    base: Scenario
    by: str
    cut: float

    def __call__(self, calibration: Calibration, name: str) -> Floats:
        rulebook, content = calibration._simulator.rulebook, self.base.to_dict()
        others = ~rulebook.targets(Clause("rule", "", {self.by: (name,)}))
        for clause, quota in zip(self.base.of("quota"), content.get("quota", ()), strict=True):
            if not (rulebook.targets(clause) & others).any():
                quota["number"] *= 1 - self.cut
        content["rule"] = [*content.get("rule", ()), {self.by: name, "effort": 1 - self.cut}]
        return measure(calibration, Scenario.from_dict(content)).mean(axis=0)


@dataclass(frozen=True, eq=False, repr=False)
class Impacts(AnalysisResult):
    """Made by `impacts`. The first column of each table is named by `by`."""

    _SAVED: ClassVar = {"table": "impacts", "_per_fish": "per_fish", "_per_dollar": "per_dollar"}

    table: pd.DataFrame  # one row a fishery and stock
    by: str
    cut: float
    complete: bool
    notes: tuple[Note, ...]

    @cached_property
    def per_fish(self) -> pd.DataFrame:
        """Spawners gained for each fish given up: fisheries down, stocks across."""
        return self._matrix("spawners_per_fish")

    @cached_property
    def per_dollar(self) -> pd.DataFrame:
        """Spawners gained for each dollar given up: fisheries down, stocks across."""
        return self._matrix("spawners_per_dollar")

    def _matrix(self, column: str) -> pd.DataFrame:
        down, across = (pd.Index(self.table[key].unique(), name=key) for key in (self.by, "stock"))
        return pd.DataFrame(self.table[column].to_numpy().reshape(len(down), -1), down, across)

    @property
    def _per_fish(self) -> pd.DataFrame:
        return _flat(self.per_fish)

    @property
    def _per_dollar(self) -> pd.DataFrame:
        return _flat(self.per_dollar)

    def _overview(self) -> dict[str, pd.DataFrame]:
        matrices = {"fish": self.per_fish, "$100": 100 * self.per_dollar}
        return {
            f"Spawners gained for each {unit} given up": (
                _flat(matrix) if matrix.shape[1] <= MOST_ACROSS else _leaders(matrix)
            )
            for unit, matrix in matrices.items()
            if unit == "fish" or matrix.notna().any(axis=None)
        }


def _leaders(matrix: pd.DataFrame) -> pd.DataFrame:
    """For a matrix too wide to read: the three places where each stock gains most."""
    rows = []
    for stock, gains in matrix.items():
        best = [f"{name} ({gain:.3g})" for name, gain in gains[gains > 0].nlargest(3).items()]
        rows.append([stock, *best, *[""] * (3 - len(best))])
    return pd.DataFrame(rows, columns=["Stock", "Most in", "Next", "Third"])


def _flat(matrix: pd.DataFrame) -> pd.DataFrame:
    clash = {name: f"{name} (stock)" for name in matrix.columns if name == matrix.index.name}
    return matrix.rename(columns=clash).rename_axis(columns=None).reset_index()


def impacts(
    calibration: Calibration,
    scenario: Scenario | None = None,
    *,
    by: str = "fishery",
    cut: float = CUT,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Impacts:
    """The spawners that each stock gains for each fish and dollar given up in each fishery.

    Each fishery in turn (or each group, gear, sector or area) has its effort lowered by the share
    `cut`, starting from `scenario` or else the baseline.
    """
    check_calibration(calibration)
    readers = {
        "by": values.choice(*GROUPINGS),
        "cut": lambda v: values.fraction(values.positive(v)),
    }
    given = read_options({"by": by, "cut": cut}, readers)
    by, cut = given.get("by", "fishery"), given.get("cut", CUT)
    (base,) = flatten_scenarios([scenario or Scenario("baseline")])
    model = calibration._fitted.model
    labels = np.array(model.fleet.labels[by], dtype=object)
    names = [name for name in dict.fromkeys(labels) if name]
    if not names:
        raise InputError(Problem(f"No fishery of the study has a {by}.", "Go by fishery."))

    before = Measures(model, measure(calibration, base).mean(axis=0))
    with Batch(calibration, _Cut(base, by, cut), workers, scheduler) as batch:
        answers = batch.gather(names, "cuts", progress)
    after, done = Measures(model, answers.numbers), np.array(names, dtype=object)[answers.places]
    own = done[:, None] == labels

    forgone = {}
    for amount in ("catch", "value"):
        was, now = (each.by_target(amount) / model.fleet.modelled_share for each in (before, after))
        forgone[amount] = (was * own).sum(axis=1)
        forgone[f"{amount}_forgone"] = _change(
            (was * own).sum(axis=1), (now * own).sum(axis=1), cut
        )
        forgone[f"net_{amount}_forgone"] = _change(was.sum(), now.sum(axis=1), 0)
    gained = _change(after.by_stock("escapement"), before.by_stock("escapement"), cut * 1e-2)
    per = {
        f"spawners_per_{unit}": ratio(gained, np.maximum(forgone[key], 0)[:, None], np.nan).ravel()
        for unit, key in (("fish", "catch_forgone"), ("dollar", "value_forgone"))
    }
    stocks = np.array(before.stocks, dtype=object)
    table = pd.DataFrame(
        {
            by: np.repeat(done, len(stocks)),
            "stock": np.tile(stocks, len(done)),
            **per,
            "spawners_gained": gained.ravel(),
            **{name: np.repeat(column, len(stocks)) for name, column in forgone.items()},
        }
    )
    blank = done[forgone["catch_forgone"] <= 0]
    notes = (*answers.notes, *_notes(_Cut(base, by, cut), model.fleet.modelled_share, blank))
    return Impacts(table, by, cut, answers.complete, notes)


def _change(larger: Floats, smaller: Floats, cut: float) -> Floats:
    change = larger - smaller
    return np.where(np.abs(change) > NOISE * cut * larger, change, 0.0)


def _notes(job: _Cut, modelled_share: Floats, blank: np.ndarray) -> list[Note]:
    base = job.base
    lines = [
        f"Each {job.by} in turn has its effort cut by {100 * job.cut:g}%, from "
        f"{base.name if base.clauses else 'the baseline'}. The others fish on, and take some of "
        "the fish saved."
    ]
    if (modelled_share < 1).any():
        lines.append(
            "Catch and value are of the whole fishery: those of the study's stocks, divided by "
            "modelled_share."
        )
    else:
        lines.append(
            "Catch and value count only the study's stocks. A fishery that also takes others gives "
            "up more: state its modelled_share to count them."
        )
    if base.of("quota") or base.of("escapement_goal"):
        lines.append(
            f"Quotas and goals stay in force. A quota on one {job.by} alone is cut with it, and a "
            "fishery managed for a goal takes what the others spare."
        )
    if base.years:
        span = "that one year" if base.years == 1 else f"the mean of the {base.years} years"
        lines.append(f"Spawners are those of {span}. Young fish that return later are not counted.")
    if len(blank):
        lines.append(f"A cut takes no landed catch from {listing(blank)}, so there is no ratio.")
    return [Note("impacts", line) for line in lines]
