"""Adding the recoveries up into each brood's rows of catch and escapement."""

import numpy as np
import pandas as pd

from fishsim.calendar import YEAR, Calendar
from fishsim.importers.rmis.codes import IN_SETTINGS
from fishsim.importers.rmis.min_lengths import Target
from fishsim.importers.rmis.seasons import FEWEST_TAGS, LONGEST_WEEK
from fishsim.model.arrays import Flags
from fishsim.notes import Note, by_option

SPREAD = 1.5  # weeks: the kernel's standard deviation
FURTHEST = 3  # weeks
# With this many tags in a typical week, half of the catch is spread. With more than PLENTY, none.
HALF_SPREAD, PLENTY = 20, 30
SHARES = 64  # catch moves in 64ths, so that fractions of tags add up exactly
COHORT = ["stock", "brood", "age"]
CATCH_KEYS = [*COHORT, "period", "fishery", "maturity"]
SIZES = {"length": 1, "weight": 3}  # the decimals of each mean
DECIMALS = 6


def smoothed(
    cells: pd.DataFrame, amounts: list[str], opened: dict[Target, Flags], calendar: Calendar
) -> pd.DataFrame:
    """The rows, each split among nearby weeks. `amounts` are the columns that are shared out.

    A week with no tag, between weeks with one or two in the same open spell, was fished like them.
    Each stock, brood, age and fishery keeps its total of fish and of tags. No fish crosses its
    row's `entry` or `last_spawning` period, which would change its maturity.
    """
    target, targets = pd.MultiIndex.from_frame(cells[["fishery", "species"]]).factorize()
    days = np.array([opened[key] for key in targets])
    open_share = np.add.reduceat(days.astype(float), calendar.edges[:-1], axis=1) / calendar.days
    open_share *= calendar.days <= LONGEST_WEEK
    spell = np.cumsum(~days, axis=1)  # closed days so far, which is the same throughout a spell
    spell = np.maximum.reduceat(np.where(days, spell, -1), calendar.edges[:-1], axis=1)
    period = cells["period"].to_numpy() - 1

    series = [cells[key] for key in ("stock", "age", "fishery")]
    weekly = cells["tags"].groupby([*series, cells["period"]], observed=True).transform("sum")
    sums = pd.DataFrame({"tags": cells["tags"], "squares": cells["tags"] * weekly})
    sums = sums.groupby(series, observed=True).transform("sum")
    typical = (sums["squares"] / sums["tags"]).to_numpy()  # the week of the average tag
    strength = HALF_SPREAD / (HALF_SPREAD + typical - 1) * (typical <= PLENTY)
    strength *= (np.bincount(target, cells["tags"]) >= FEWEST_TAGS)[target]
    strength *= open_share[target, period] > 0

    steps = np.arange(-FURTHEST, FURTHEST + 1)
    kernel = np.exp(-0.5 * (steps / SPREAD) ** 2)
    home = period[:, None]
    to = np.clip(home + steps, 0, len(calendar) - 1)
    allowed = (to == home + steps) & (steps != 0)
    allowed &= spell[target[:, None], to] == spell[target[:, None], home]
    for edge in (cells[["entry"]].to_numpy() - 1, cells[["last_spawning"]].to_numpy()):
        allowed &= (to < edge) == (home < edge)
    # What cannot leave stays, so that an even catch stays even up to the ends of its spell.
    share = strength[:, None] * kernel / kernel.sum() * allowed * open_share[target[:, None], to]
    share = np.round(share * SHARES) / SHARES
    share[:, FURTHEST] = 1 - share.sum(axis=1)
    row, step = np.nonzero(share)
    spread = cells.iloc[row].assign(period=to[row, step] + 1)
    spread[amounts] = spread[amounts].to_numpy() * share[row, step][:, None]
    return spread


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
                "brood, age and fishery keeps its total."
            )
            advice = by_option(
                "To turn this off, give {}.",
                "",
                flag="--no-smoothing",
                keyword="smoothing=False",
                page=f"To turn this off, untick Smooth sparse catch, {IN_SETTINGS}.",
            )
            notes.append(Note("smoothing", message, advice=advice))
        cells = spread
    table = cells.groupby(keys, observed=True)[list(amounts)].sum()
    for size, decimals in SIZES.items():
        mean = table[f"mean_{size}"] / table.pop(size).replace(0, np.nan)
        table[f"mean_{size}"] = mean.round(decimals)
    return table.round(DECIMALS).reset_index(), notes
