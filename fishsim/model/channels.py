"""The hazard table applied to every opening at once. `hazard_table.py` has the table itself."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fishsim.model.arrays import Flags, Floats, Ints
from fishsim.model.fleet import Openings, Setting, keeps
from fishsim.model.hazard_table import (
    COUNTED,
    DROPOFF,
    H_LIMIT,
    LANDED,
    LEGAL,
    RELEASE,
    RELEASED,
    ROWS,
    SHAKEN,
    SHAKER,
    TOO_SHORT,
    chance_kept,
    deaths_per_contact,
    dividing_lengths,
    uses_1974_form,
)
from fishsim.model.rates import Kind, RateIndex

__all__ = [
    "COUNTED",
    "DROPOFF",
    "LANDED",
    "LEGAL",
    "RELEASE",
    "RELEASED",
    "SHAKEN",
    "SHAKER",
    "TOO_SHORT",
    "Channels",
    "make_channels",
    "uses_1974_form",
]

# The table's columns as arrays. No row names more than two lengths on a side.
_AT_LEAST = np.array([(row.at_least[0], row.at_least[-1]) for row in ROWS]).T
_UNDER = np.array([(row.under[0], row.under[-1]) for row in ROWS]).T
_KIND, _FATE = np.array([(row.rate, row.fate) for row in ROWS]).T


@dataclass(frozen=True, eq=False)
class Channels:
    """In the order of their openings."""

    opening: Ints
    period: Ints
    kind: Ints
    key: Ints  # into the rate index
    fate: Ints
    low: Floats  # its fish are at least this long, and shorter than `high`
    high: Floats
    deaths: Floats  # (cause, ..., channel) deaths for each contact
    unpriced: Flags  # it releases fish, and no release mortality says what that costs

    @cached_property
    def lethality(self) -> Floats:
        return self.deaths.sum(axis=0)

    @cached_property
    def sublegal(self) -> Flags:
        return (self.fate == TOO_SHORT) | (self.fate == SHAKEN)

    @cached_property
    def size(self) -> Ints:
        """2 if its fish are sublegal now, plus 1 if its rate is that of base-sublegal fish."""
        return 2 * self.sublegal + ((self.kind == Kind.SUBLEGAL) | (self.kind == Kind.SHAKER))


def make_channels(openings: Openings, index: RateIndex, harmless: bool) -> Channels:
    """The channels that have rates. Those that kill nothing are left out unless `harmless`."""
    lengths = dividing_lengths(openings, index.rates.capped[openings.source, openings.target])
    lows = np.maximum(*lengths.take(_AT_LEAST, axis=0))  # (row, opening)
    highs = np.minimum(*lengths.take(_UNDER, axis=0))

    # Each row that covers any length makes two channels: unmarked fish, then marked.
    opening, row = np.repeat(np.nonzero((lows < highs).T & index.has_kind[_KIND]), 2, axis=1)
    marked = np.arange(len(opening)) % 2 == 1
    kind = _KIND[row]
    kind[(kind == Kind.KEPT) & ~keeps(openings[Setting.BASE_RETAIN][opening], marked)] = Kind.FREED
    key = index.key(kind, openings.target[opening], openings.source[opening], marked)
    first = index.table.first
    used = first[key + 1] > first[key]
    left_to_h = (_FATE == TOO_SHORT)[:, None] & (lows < lengths[H_LIMIT])  # H has their deaths
    if not harmless:
        used &= ~left_to_h[row, opening]
    chosen = used.nonzero()[0]
    opening, row, kind, key = (column[chosen] for column in (opening, row, kind, key))

    fate, settings = _FATE[row], openings.settings.take(opening, axis=1)
    deaths, unpriced = _deaths(settings, fate, marked[chosen], ~left_to_h[row, opening])
    return Channels(
        opening=opening,
        period=openings.period[opening],
        kind=kind,
        key=key,
        fate=fate,
        low=lows[row, opening],
        high=highs[row, opening],
        deaths=deaths,
        unpriced=unpriced,
    )


def _deaths(settings: Floats, fate: Ints, marked: Flags, modern: Flags) -> tuple[Floats, Flags]:
    """`Channels.deaths` and `Channels.unpriced`. `settings` is (Setting, channel)."""
    kept = chance_kept(settings, marked)
    short_dies = settings[Setting.RELEASE_MORTALITY]
    legal_dies = settings[Setting.LEGAL_RELEASE_MORTALITY]
    legal_dies = np.where(legal_dies < 0, short_dies, legal_dies)
    table = deaths_per_contact(
        k=kept,
        m=np.maximum(short_dies, 0.0) * modern,
        m_legal=np.maximum(legal_dies, 0.0),
        d=settings[Setting.DROPOFF_RATE],
        shaker_scale=settings[Setting.SHAKER_SCALE],
    )
    deaths, has = np.zeros((DROPOFF + 1, len(fate))), {name: fate == name for name in table}
    for name, causes in table.items():
        for cause, each in enumerate(causes):
            if each is not None:
                np.putmask(deaths[cause], has[name], each)

    freed = has[RELEASED] | (has[LEGAL] & (kept < 1))
    newly_limited = has[TOO_SHORT] & (settings[Setting.BASE_MIN_LENGTH] == 0)
    return deaths, (freed & (legal_dies < 0)) | (newly_limited & (short_dies < 0))
