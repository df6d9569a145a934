"""What each stock and each objective gains from a small cut in each fishery."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fishsim.analysis.batches.jobs import Progress
from fishsim.analysis.plans.reading import check_calibration, read_options
from fishsim.analysis.result import AnalysisResult
from fishsim.analysis.sweeps.cuts import CUT, Cuts, make_cuts, starting_point
from fishsim.calibrated import Calibration
from fishsim.errors import Note
from fishsim.model.arrays import Floats, ratio
from fishsim.regulations import Scenario, values
from fishsim.regulations.arguments import Rules

GROUPINGS = ("fishery", "group", "gear", "sector", "area", "region")
MOST_ACROSS = 8  # stocks in a matrix that is shown whole
MOST_OBJECTIVES, MOST_LEADERS = 6, 12  # that are shown


@dataclass(frozen=True, eq=False, repr=False)
class Impacts(AnalysisResult):
    """Made by `impacts`. The first column of each table is named by `by`."""

    _SAVED: ClassVar = {
        "table": "impacts",
        "objectives": "objective_impacts",
        "_per_fish": "per_fish",
        "_per_dollar": "per_dollar",
    }

    table: pd.DataFrame  # one row a fishery and stock
    by: str
    cut: float
    complete: bool
    notes: tuple[Note, ...]
    objectives: pd.DataFrame  # one row an objective and fishery
    _cuts: Cuts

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

    @cached_property
    def _foremost(self) -> list[int]:
        """The places of the objectives to show: those with the least room to spare."""
        cuts = self._cuts
        slack = [each.slack(*cuts.before.objective(n)) for n, each in enumerate(cuts.objectives)]
        return sorted(np.argsort(slack, kind="stable")[:MOST_OBJECTIVES].tolist())

    def _standing(self, place: int) -> str:
        objective = self._cuts.objectives[place]
        outcome, limit = (objective.spell(float(n)) for n in self._cuts.before.objective(place))
        side = "at least" if objective.at_least else "at most"
        return f"{objective.name}: {outcome} now, and to be {side} {limit}"

    def _helping(self, place: int, most: int = MOST_LEADERS) -> pd.DataFrame:
        """The cuts that do an objective most good, the cheapest first.

        `cost` is the fish given up for a spawner or a percentage point, and `gain` is what a cut
        of 10% would bring.
        """
        count, is_goal = len(self._cuts.names), self._cuts.objectives[place].kind == "goal"
        rows = self.objectives.iloc[place * count : (place + 1) * count]
        rows = rows[rows["gained"] > 0].nlargest(most, "gained")
        gained = rows["gained"] * (1 if is_goal else 100)
        cost = rows["catch_forgone"].clip(lower=0) / gained
        return rows.assign(cost=cost, gain=gained * 0.1 / self.cut).sort_values(["cost", self.by])

    def _overview(self) -> dict[str, pd.DataFrame]:
        shown = {
            self._standing(place): table
            for place in self._foremost
            if len(table := self._cheapest(place))
        }
        if shown and len(self.per_fish.columns) > MOST_ACROSS:
            return shown
        matrices = {"fish": self.per_fish, "$100": 100 * self.per_dollar}
        return shown | {
            f"Spawners gained for each {unit} given up": (
                _flat(matrix) if matrix.shape[1] <= MOST_ACROSS else _leaders(matrix)
            )
            for unit, matrix in matrices.items()
            if unit == "fish" or matrix.notna().any(axis=None)
        }

    def _cheapest(self, place: int) -> pd.DataFrame:
        rows = self._helping(place)
        unit = "spawner" if self._cuts.objectives[place].kind == "goal" else "point"
        catch = rows["catch"].map("{:,.0f}".format)
        columns = {
            self.by: f"{self.by.capitalize()}, cheapest first",
            "catch": "Catch",
            "cost": f"Fish given up for a {unit}",
            "gain": f"{unit.capitalize()}s from a 10% cut",
        }
        return rows[list(columns)].assign(catch=catch).rename(columns=columns)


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
    objectives: Rules | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Impacts:
    """What each stock and objective gains for each fish and dollar given up in each fishery.

    Each fishery in turn (or each group, gear, sector, area or region) has its effort lowered by
    the share `cut`, starting from `scenario` or else the baseline. The objectives are the
    scenario's own and those of `objectives`.
    """
    check_calibration(calibration)
    readers = {
        "by": values.choice(*GROUPINGS),
        "cut": lambda v: values.fraction(values.positive(v)),
    }
    given = read_options({"by": by, "cut": cut}, readers)
    by, cut = given.get("by", "fishery"), given.get("cut", CUT)
    batch: dict[str, Any] = {"workers": workers, "scheduler": scheduler, "progress": progress}
    cuts = make_cuts(calibration, starting_point(scenario), by, cut, objectives, **batch)
    return Impacts(_of_stocks(cuts), by, cut, cuts.complete, cuts.notes, _of_objectives(cuts), cuts)


def _per(cuts: Cuts, name: str, gained: Floats) -> dict[str, Floats]:
    """(cut, ...) what is gained for each fish and each dollar given up."""
    return {
        f"{name}_per_{unit}": ratio(gained, np.maximum(cuts.forgone[key], 0)[:, None], np.nan)
        for unit, key in (("fish", "catch_forgone"), ("dollar", "value_forgone"))
    }


def _of_stocks(cuts: Cuts) -> pd.DataFrame:
    stocks = np.array(cuts.before.stocks, dtype=object)
    gained, lowered = cuts.spawners_gained, cuts.rate_lowered
    columns = {
        cuts.by: cuts.names[:, None],
        "stock": stocks,
        **_per(cuts, "spawners", gained),
        "spawners_gained": gained,
        **{name: column[:, None] for name, column in cuts.forgone.items()},
        "management_rate": cuts.before.by_stock("management_rate"),
        "rate_lowered": lowered,
        **_per(cuts, "rate", lowered),
    }
    return pd.DataFrame({n: np.broadcast_to(c, gained.shape).flatten() for n, c in columns.items()})


def _of_objectives(cuts: Cuts) -> pd.DataFrame:
    places = range(len(cuts.objectives))
    gained = np.reshape([cuts.objective_gained(n) for n in places], (-1, len(cuts.names))).T
    outcome, limit = np.reshape([cuts.before.objective(n) for n in places], (-1, 2)).T
    columns = {
        cuts.by: cuts.names[:, None],
        "name": np.array([each.name for each in cuts.objectives], dtype=object),
        "kind": np.array([each.kind for each in cuts.objectives], dtype=object),
        "limit": limit,
        "outcome": outcome,
        "gained": gained,
        **_per(cuts, "gained", gained),
        **{name: column[:, None] for name, column in cuts.forgone.items()},
    }
    return pd.DataFrame(
        {
            name: np.broadcast_to(column, gained.shape).flatten("F")
            for name, column in columns.items()
        }
    )
