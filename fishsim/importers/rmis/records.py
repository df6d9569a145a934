"""Adding the recoveries up into each brood's rows of catch and escapement."""

import numpy as np
import pandas as pd

from fishsim.calendar import YEAR, Calendar
from fishsim.errors import Note
from fishsim.importers.rmis.limits import Target
from fishsim.importers.rmis.smoothing import smoothed
from fishsim.importers.rmis.spells import FEWEST_TAGS
from fishsim.model.arrays import Flags

COHORT = ["stock", "brood", "age"]
CATCH_KEYS = [*COHORT, "period", "fishery", "maturity"]
SIZES = {"length": 1, "weight": 3}  # the decimals of each mean
DECIMALS = 6


def escapement_rows(spawners: pd.DataFrame) -> pd.DataFrame:
    sums = spawners.groupby([*COHORT, "sex", "period"], observed=True)[["own", "tags"]]
    table = sums.sum(min_count=1).rename(columns={"own": "number"})
    return table.round(DECIMALS).reset_index()


def catch_rows(
    catch: pd.DataFrame,
    escapement: pd.DataFrame,
    opened: dict[Target, Flags],
    calendar: Calendar,
    smooth: bool,
) -> tuple[pd.DataFrame, list[Note]]:
    """The study's catch, with each row's `species` and its `selective` fish."""
    entry = np.append(calendar.period_of_day + 1, len(calendar) + 1)[catch["entry"].clip(0, YEAR)]
    # A fish that was moved into an open week takes that week's maturity.
    stayed = (catch["maturity"] == "") & (calendar.edges[catch["period"] - 1] >= catch["entry"])
    amounts = {"number": catch["own"], "tags": 1.0, "selective": catch["own"] * catch["selective"]}
    for size in SIZES:
        amounts[f"mean_{size}"] = catch[size].fillna(0) * catch["own"]
        amounts[size] = catch["own"] * catch[size].notna()
    keys = [*CATCH_KEYS, "species"]
    cells = catch[keys].assign(maturity=catch["maturity"].mask(stayed, "immature"), entry=entry)
    cells = cells.assign(**amounts).groupby([*keys, "entry"], observed=True).sum().reset_index()
    notes = []
    if smooth and len(catch) >= FEWEST_TAGS:
        last = escapement.groupby(COHORT, observed=True)["period"].max().rename("last_spawning")
        cells = cells.join(last, on=COHORT).fillna({"last_spawning": 0})
        spread = smoothed(cells, list(amounts), opened, calendar)
        if len(spread) > len(cells):
            message = (
                "Sparse catch is spread over the neighbouring weeks of its open spell. Each stock, "
                "brood, age and fishery keeps its total. --no-smoothing turns this off."
            )
            notes.append(Note("smoothing", message))
        cells = spread
    table = cells.groupby(keys, observed=True)[list(amounts)].sum()
    for size, decimals in SIZES.items():
        mean = table[f"mean_{size}"] / table.pop(size).replace(0, np.nan)
        table[f"mean_{size}"] = mean.round(decimals)
    return table.round(DECIMALS).reset_index(), notes
