"""What FRAM counts in each Chinook stock's terminal run, and the ids of its backward targets.

These are facts about FRAM's standard lists of stocks and fisheries.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from fishsim.importers.fram.base_period import BaseYear
from fishsim.importers.fram.dimensions import Dimensions
from fishsim.importers.fram.openings import WrittenTable
from fishsim.importers.fram.schema import AGE, CHINOOK, FISHERY, STEP, STOCK

AGES = (3, 4, 5)
SOUND, COLUMBIA, ELSEWHERE = (73,), (28, 72, 73), (72, 73)
MID_SOUND, SOUTH_SOUND = (60, 61, 62, 63), (68, 69, 70, 71)


class RunGroup(NamedTuple):
    """Stocks whose terminal run is their escapement, plus their catch in some fisheries."""

    unmarked: tuple[int, ...]  # ids; each marked stock has the next
    fisheries: tuple[int, ...]
    steps: tuple[int, int] = (3, 3)  # the first and last

    @property
    def stocks(self) -> list[int]:
        return [number + mark for number in self.unmarked for mark in (0, 1)]


# In the order of BackwardsFRAM's ids. A group has one id for its total, then one for each stock.
GROUPS = (
    RunGroup((1,), (39, 40, 73)),
    RunGroup((3, 5), (39, 40, 73), (2, 3)),
    *(RunGroup((stock,), (46, 47, 73), (2, 3)) for stock in (7, 9, 11)),
    *(RunGroup((stock,), SOUND) for stock in (13, 15, 17)),
    RunGroup((19,), (48, 51, 52, 73)),
    RunGroup((21,), (*MID_SOUND, 73)),
    RunGroup((23,), SOUND),
    RunGroup((25,), (*SOUTH_SOUND, 73)),
    RunGroup((27,), (*MID_SOUND, *SOUTH_SOUND, 73)),
    RunGroup((29,), SOUND, (2, 3)),
    *(RunGroup((stock,), (65, 66, 73)) for stock in (31, 33)),
    RunGroup((35,), SOUND),
    RunGroup((65,), SOUND, (2, 3)),
    RunGroup((75,), SOUND),
    *(RunGroup((stock,), COLUMBIA) for stock in (37, 39, 41, 43)),
    RunGroup((45,), COLUMBIA, (2, 3)),
    RunGroup((47,), COLUMBIA),
    *(RunGroup((stock,), COLUMBIA, (1, 1)) for stock in (49, 51)),
    RunGroup((53,), COLUMBIA),
    *(RunGroup((stock,), ELSEWHERE) for stock in (55, 57, 59, 61, 63)),
    RunGroup((67,), COLUMBIA),
    *(RunGroup((stock,), ELSEWHERE) for stock in (69, 71)),
    RunGroup((73,), (25, 72, 73)),
    RunGroup((77,), ELSEWHERE),
)


def backward_ids() -> Iterator[tuple[int, RunGroup, list[int]]]:
    """Each StockID of BackwardsFRAM, with its group and the stocks that it stands for."""
    rows = ((group, own) for group in GROUPS for own in (group.stocks, *zip(group.stocks)))
    return ((number, group, list(own)) for number, (group, own) in enumerate(rows, start=1))


def has_terminal_runs(dims: Dimensions) -> bool:
    """The lists hold only where the fisheries are FRAM's standard ones."""
    return dims.species == CHINOOK and any(fishery.group for fishery in dims.fisheries)


def terminal_catch(year: BaseYear, group: RunGroup) -> dict[str, Any]:
    """The keys that name its fisheries and dates. Those with no base rates are not in the study."""
    dims = year.base.dims
    listed = np.isin(dims.ids[FISHERY], group.fisheries) & year.is_open.any(axis=1)
    steps = np.flatnonzero((dims.ids[STEP] >= group.steps[0]) & (dims.ids[STEP] <= group.steps[1]))
    if not (listed.any() and len(steps)):
        return {}
    return {
        "fishery": [dims.fisheries[place].name for place in np.flatnonzero(listed)],
        "from": dims.steps[steps[0]].date(0),
        "to": dims.steps[steps[-1]].date(-1),
    }


def forecast_methods(year: BaseYear) -> Iterator[WrittenTable]:
    """Age 2 follows age 3 by taking its recruit scaler, so the ratio is the base cohorts'."""
    dims, ages = year.base.dims, year.base.dims.ids[AGE].tolist()
    for group in GROUPS if has_terminal_runs(dims) else ():
        by_ratio: dict[float, list[str]] = {}
        for stock in np.flatnonzero(np.isin(dims.ids[STOCK], group.stocks)):
            two, three = (
                year.base.cohort[stock, ages.index(a)] if a in ages else 0 for a in (2, 3)
            )
            if year.abundance[stock].any():
                by_ratio.setdefault(two / three if three else 0, []).append(dims.stocks[stock])
        for ratio, stocks in by_ratio.items():
            keys = {"stock": stocks, **terminal_catch(year, group)}
            yield WrittenTable("forecast_method", keys | ({"age_2_ratio": ratio} if ratio else {}))
