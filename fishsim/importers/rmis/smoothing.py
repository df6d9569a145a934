"""Spreading sparse catch over the neighbouring weeks of its open spell.

A week with no tag, between weeks with one or two, was fished like them. Each stock, brood, age and
fishery keeps its total of fish and of tags.
"""

import numpy as np
import pandas as pd

from fishsim.calendar import Calendar
from fishsim.importers.rmis.limits import Target
from fishsim.importers.rmis.spells import FEWEST_TAGS, LONGEST_WEEK
from fishsim.model.arrays import Flags

SPREAD = 1.5  # weeks: the kernel's standard deviation
FURTHEST = 3  # weeks
# With this many tags in a typical week, half of the catch is spread. With more than PLENTY, none.
HALF_SPREAD, PLENTY = 20, 30
SHARES = 64  # catch moves in 64ths, so that fractions of tags add up exactly


def smoothed(
    cells: pd.DataFrame, amounts: list[str], opened: dict[Target, Flags], calendar: Calendar
) -> pd.DataFrame:
    """The rows, each split among nearby weeks. `amounts` are the columns that are shared out.

    No fish crosses its row's `entry` or `last_spawning` period, which would change its maturity.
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
