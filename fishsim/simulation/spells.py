"""A span's openings, joined into the seasons of each fishery and the open spells of each area."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fishsim.model.arrays import Flags, Ints
from fishsim.regulations.openings import Regulations


class OpenSeason(NamedTuple):
    """An unbroken run of one schedule row's openings, under the same closing quotas."""

    first: int
    end: int  # the day after its last
    openings: Ints


@dataclass(eq=False)
class Spell:
    """The seasons of one area that have no closed day between them."""

    first: int
    end: int
    original: Ints  # see `Regulations`
    seasons: dict[int, list[OpenSeason]] = field(default_factory=dict)  # by schedule row

    @cached_property
    def openings(self) -> Ints:
        """With those that release fish after a quota."""
        own = [season.openings for seasons in self.seasons.values() for season in seasons]
        return np.flatnonzero(np.isin(self.original, np.concatenate(own)))


def open_spells(regulations: Regulations, area: Ints, quotas: Flags) -> dict[int, list[Spell]]:
    """Each area's, in order. `area` is (target,), and `quotas` is (closing quota, opening)."""
    openings, original = regulations.openings, regulations.original
    order = np.argsort(openings.row, kind="stable")
    order = order[original[order] == order]  # a quota opens the others
    row, start, end = openings.row[order], openings.start[order], openings.end[order]
    quotas = quotas[:, order]
    breaks = (
        (row[1:] != row[:-1])
        | (start[1:] != end[:-1])
        | (quotas[:, 1:] != quotas[:, :-1]).any(axis=0)
    )
    edges = [0, *(np.flatnonzero(breaks) + 1).tolist(), len(order)] if len(order) else []
    rows, starts, ends = row.tolist(), start.tolist(), end.tolist()
    areas = area[openings.target[order]].tolist()
    spells: dict[int, list[Spell]] = {}
    for first, last in sorted(pairwise(edges), key=lambda pair: starts[pair[0]]):
        season = OpenSeason(starts[first], ends[last - 1], order[first:last])
        own = spells.setdefault(areas[first], [])
        if not own or season.first > own[-1].end:
            own.append(Spell(season.first, season.end, original))
        own[-1].end = max(own[-1].end, season.end)
        own[-1].seasons.setdefault(rows[first], []).append(season)
    return spells
