"""What each stock and each objective gains from a small cut in each fishery."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fishsim.analysis.batches.jobs import Progress
from fishsim.analysis.plans.plan import check_calibration, read_options
from fishsim.analysis.result import AnalysisResult
from fishsim.analysis.sweeps.cuts import CUT, FisheryCuts, make_cuts, starting_point
from fishsim.calibrated import Calibration
from fishsim.model.arrays import Floats, ratio
from fishsim.notes import Note
from fishsim.regulations import Scenario, values
from fishsim.regulations.scenario import Rules

GROUPINGS = ("fishery", "group", "gear", "sector", "area", "region")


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
    cuts: FisheryCuts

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


def _per(cuts: FisheryCuts, name: str, gained: Floats) -> dict[str, Floats]:
    """(cut, ...) what is gained for each fish and each dollar given up."""
    return {
        f"{name}_per_{unit}": ratio(gained, np.maximum(cuts.forgone[key], 0)[:, None], np.nan)
        for unit, key in (("fish", "catch_forgone"), ("dollar", "value_forgone"))
    }


def _of_stocks(cuts: FisheryCuts) -> pd.DataFrame:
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


def _of_objectives(cuts: FisheryCuts) -> pd.DataFrame:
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
