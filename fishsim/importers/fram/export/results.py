"""FRAM's four tables of results. They count modelled stocks' fish, and not adult equivalents."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from fishsim.importers.fram.export.fishing import (
    DEATHS,
    NON_RETENTION,
    ORDINARY,
    SELECTIVE,
    FramFishing,
)
from fishsim.importers.fram.schema import AGE, FISHERY, STEP, STOCK
from fishsim.model.arrays import Floats


def result_tables(fishing: FramFishing) -> dict[str, pd.DataFrame]:
    fish = fishing.fish
    deaths = sum(fish[name] for name in DEATHS)
    assert isinstance(deaths, np.ndarray)
    mortality = {
        "LandedCatch": fish["landed"][ORDINARY],
        "NonRetention": deaths[NON_RETENTION],
        "Shaker": fish["shaker"][ORDINARY],
        "DropOff": fish["dropoff"][ORDINARY],
        "Encounter": fish["legal"][ORDINARY],
        "MSFLandedCatch": fish["landed"][SELECTIVE],
        "MSFNonRetention": fish["release"][SELECTIVE],
        "MSFShaker": fish["shaker"][SELECTIVE],
        "MSFDropOff": fish["dropoff"][SELECTIVE],
        "MSFEncounter": fish["legal"][SELECTIVE],
    }

    def both(column: str) -> Floats:
        return mortality[column] + mortality[f"MSF{column}"]

    totals = {
        "TotalLandedCatch": both("LandedCatch"),
        "TotalUnMarkedCatch": both("LandedCatch")[~fishing.dims.marked],
        "TotalNonRetention": both("NonRetention"),
        "TotalShakers": both("Shaker"),
        "TotalDropOff": both("DropOff"),
        "TotalEncounters": both("Encounter"),
    }
    start, left, escaped = _through_the_steps(fishing)
    is_terminal, dead = fishing.of_base(fishing.year.base.terminal), deaths.sum(axis=0)
    mature = escaped + (dead * is_terminal).sum(axis=2)
    cohort = {
        "Cohort": left,
        "MatureCohort": mature,
        "StartCohort": start,
        "WorkingCohort": left + escaped + dead.sum(axis=2),
        "MidCohort": left + mature,
    }
    return {
        "Cohort": _rows(fishing, (STOCK, AGE, STEP), cohort),
        "Escapement": _rows(fishing, (STOCK, AGE, STEP), {"Escapement": escaped}),
        "FisheryMortality": _rows(
            fishing, (FISHERY, STEP), {name: own.sum(axis=(0, 1)) for name, own in totals.items()}
        ),
        "Mortality": _rows(fishing, (STOCK, AGE, FISHERY, STEP), mortality),
    }


def _through_the_steps(fishing: FramFishing) -> list[Floats]:
    """(stock, age, step) the fish as a step begins, those at sea as it ends, and its escapement."""
    steps: list[tuple[Floats, Floats, Floats]] = []
    for ledger in fishing.outcome.ledgers:
        numbers, alive = ledger.numbers, ledger.stage_alive[1:]
        after = (numbers.exposed * alive).reshape(len(alive), -1, 2).sum(axis=2)
        escaped, period_step = numbers.escaped * alive[:, 1::2], fishing.period_step[: len(alive)]
        start = ledger.start.abundance(fishing.model.population.ages)
        for step in np.unique(period_step):
            periods = np.flatnonzero(period_step == step)
            left = np.maximum(after - escaped, 0)[periods[-1]]
            steps.append((start, left, escaped[periods].sum(axis=0)))
            start = left
    return [np.stack(list(map(fishing.by_age, each)), axis=-1) for each in zip(*steps, strict=True)]


def _rows(fishing: FramFishing, axes: Sequence[str], columns: Mapping[str, Floats]) -> pd.DataFrame:
    """As in FRAM, a row that would be all 0 is left out."""
    where = np.nonzero(np.any([values > 0 for values in columns.values()], axis=0))
    ids = {axis: fishing.dims.ids[axis][place] for axis, place in zip(axes, where, strict=True)}
    return pd.DataFrame(ids | {name: values[where] for name, values in columns.items()})
