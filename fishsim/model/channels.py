"""What each opening does to the fish that it meets.

An opening's limits, old and new, cut the fish into a few zones of length. A *channel* is one
such zone for marked or for unmarked fish: one kind of rate applies there, and every contact has
the same chances of each fate.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fishsim.model.arrays import Flags, Floats, Ints
from fishsim.model.fleet import KEEP_MARKED, KEEP_NONE, Openings, Setting, keeps
from fishsim.model.rates import Kind, RateIndex

TOO_SHORT, LEGAL, RELEASED, SHAKEN, COUNTED = range(5)
LANDED, SHAKER, RELEASE, DROPOFF = range(4)

_ZONES = np.array(
    [
        (Kind.SUBLEGAL, TOO_SHORT),
        (Kind.SUBLEGAL, LEGAL),
        (Kind.SUBLEGAL, RELEASED),
        (Kind.KEPT, TOO_SHORT),
        (Kind.KEPT, LEGAL),
        (Kind.KEPT, RELEASED),
        (Kind.SHAKER, SHAKEN),
        (Kind.ANY_LENGTH, LEGAL),
        (Kind.LET_GO, RELEASED),
        (Kind.CENSUS, COUNTED),
    ]
)


@dataclass(frozen=True, eq=False)
class Channels:
    """In the order of their openings."""

    opening: Ints
    period: Ints
    kind: Ints
    key: Ints  # into the rate index
    fate: Ints
    low: Floats  # the zone's lengths
    high: Floats
    deaths: Floats  # (cause, channel) deaths for each contact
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


def uses_1974_form(openings: Openings) -> Flags:
    """`shaker_fraction` is a share of the legal catch, so it needs a limit and some catch."""
    return (
        (openings[Setting.SHAKER_FRACTION] >= 0)
        & (openings[Setting.BASE_MIN_LENGTH] > 0)
        & (openings[Setting.BASE_RETAIN] != KEEP_NONE)
    )


def make_channels(openings: Openings, index: RateIndex, harmless: bool) -> Channels:
    """The channels that have rates. Those that kill nothing are left out unless `harmless`."""
    old, new = openings[Setting.BASE_MIN_LENGTH], openings[Setting.MIN_LENGTH]
    top, mortality = openings[Setting.MAX_LENGTH], openings[Setting.RELEASE_MORTALITY]
    by_fraction = uses_1974_form(openings)
    # A capped 1974 rate kills every fish released, so newly sublegal fish use the modern form.
    mixed = by_fraction & index.rates.capped[openings.source, openings.target] & (mortality >= 0)
    lower, upper = np.minimum(old, new), np.maximum(old, new)
    zero, endless = np.zeros(len(old)), np.full(len(old), np.inf)
    shaken = np.where(mixed, lower, new) * by_fraction
    lows = np.array([zero, new, top, old, upper, np.maximum(old, top), zero, zero, old, old]).T
    highs = np.array(
        [lower, np.minimum(old, top), old, new, top, endless, shaken, endless, endless, endless]
    ).T

    opening, zone = np.repeat(np.nonzero((lows < highs) & index.has_kind[_ZONES[:, 0]]), 2, axis=1)
    marked = np.arange(len(opening)) % 2 == 1
    kind = _ZONES[zone, 0]
    kind[(kind == Kind.KEPT) & ~keeps(openings[Setting.BASE_RETAIN][opening], marked)] = Kind.FREED
    key = index.key(kind, openings.target[opening], openings.source[opening], marked)
    fate = _ZONES[zone, 1]
    modern = ~by_fraction[opening] | (mixed[opening] & (kind != Kind.SUBLEGAL))
    first = index.table.first
    used = np.flatnonzero((first[key + 1] > first[key]) & (harmless | modern | (fate != TOO_SHORT)))
    opening, zone, marked, kind, key, fate, modern = (
        column[used] for column in (opening, zone, marked, kind, key, fate, modern)
    )

    settings = openings.settings[:, opening]
    retain = settings[Setting.RETAIN]
    selective = np.where(
        marked, 1 - settings[Setting.MARKED_RELEASED], settings[Setting.UNMARKED_KEPT]
    )
    landed = np.where(retain == KEEP_MARKED, selective, retain != KEEP_NONE) * (fate == LEGAL)
    hooked = (fate == LEGAL) | (fate == RELEASED)
    freed, short = hooked - landed, (fate == TOO_SHORT) & modern
    short_dies, legal_dies = settings[[Setting.RELEASE_MORTALITY, Setting.LEGAL_RELEASE_MORTALITY]]
    legal_dies = np.where(legal_dies < 0, short_dies, legal_dies)
    shakers = (
        short * np.maximum(short_dies, 0.0) + (fate == SHAKEN) * settings[Setting.SHAKER_SCALE]
    )
    releases = freed * np.maximum(legal_dies, 0.0)
    newly_limited = short & (settings[Setting.BASE_MIN_LENGTH] == 0)
    return Channels(
        opening=opening,
        period=openings.period[opening],
        kind=kind,
        key=key,
        fate=fate,
        low=lows[opening, zone],
        high=highs[opening, zone],
        deaths=np.array([landed, shakers, releases, hooked * settings[Setting.DROPOFF_RATE]]),
        unpriced=((legal_dies < 0) & (freed > 0)) | ((short_dies < 0) & newly_limited),
    )
