"""The hazard table: who is landed, shaken, released or dropped.

A hazard is a calibrated rate times the deaths for each contact. `ROWS` says which rate meets a
fish of a given length, and what becomes of that fish. `deaths_per_contact` says how many then die.
Rows add up: a fish has a hazard from every row that covers its length.

A fish's length under the base years' limit chooses its rate, and its length under today's limits
chooses its fate. So a new limit "does not change the fishing and induced mortality rates but alters
the split between legal and sublegal populations" (the 1974 report, section II.3).
"""

from typing import NamedTuple

import numpy as np

from fishsim.model.arrays import Flags, Floats
from fishsim.model.fleet import KEEP_MARKED, KEEP_NONE, Openings, Setting
from fishsim.model.rates import Kind

# The lengths that divide the fish. `dividing_lengths` gives them in this order.
ZERO, BASE_MIN, MIN, MAX, H_LIMIT, ENDLESS = range(6)
# What becomes of a fish that is met.
TOO_SHORT, LEGAL, RELEASED, SHAKEN, COUNTED = range(5)
# The causes of death.
LANDED, SHAKER, RELEASE, DROPOFF = range(4)


class Row(NamedTuple):
    at_least: list[int]  # its fish are at least as long as each of these
    under: list[int]  # and shorter than each of these
    rate: Kind
    fate: int


# fmt: off
ROWS = [
    #   at least          under             rate             fate
    # Fish that were sublegal in the base years:
    Row([ZERO],           [BASE_MIN, MIN],  Kind.SUBLEGAL,   TOO_SHORT),  # and still are
    Row([MIN],            [BASE_MIN, MAX],  Kind.SUBLEGAL,   LEGAL),      # under a lower limit
    Row([MAX],            [BASE_MIN],       Kind.SUBLEGAL,   RELEASED),   # over a maximum length
    # Fish that were legal. Where the base years had to release them, FREED replaces KEPT.
    Row([BASE_MIN],       [MIN],            Kind.KEPT,       TOO_SHORT),  # under a higher limit
    Row([BASE_MIN, MIN],  [MAX],            Kind.KEPT,       LEGAL),      # and still are
    Row([BASE_MIN, MAX],  [ENDLESS],        Kind.KEPT,       RELEASED),   # over a maximum length
    # The other rates:
    Row([ZERO],           [H_LIMIT],        Kind.SHAKER,     SHAKEN),     # the 1974 form's H
    Row([ZERO],           [ENDLESS],        Kind.ANY_LENGTH, LEGAL),      # undersize landings
    Row([BASE_MIN],       [ENDLESS],        Kind.LET_GO,     RELEASED),   # let go by choice
    Row([BASE_MIN],       [ENDLESS],        Kind.CENSUS,     COUNTED),    # only to calibrate H
]
# fmt: on


def deaths_per_contact(
    k: Floats, m: Floats, m_legal: Floats, d: Floats, shaker_scale: Floats
) -> dict[int, tuple[Floats | None, ...]]:
    """For each fate, the deaths of each cause for one contact.

    k is the chance that a legal fish is kept, m and m_legal are the release mortalities of
    sublegal and legal fish, and d is the drop-off rate. H is a death rate already, so it is only
    multiplied by a rule's `release_mortality_scale`.
    """
    # fmt: off
    return {
        #           landed  shaker         release             drop-off
        LEGAL:     (k,      None,          (1 - k) * m_legal,  d),
        RELEASED:  (None,   None,          m_legal,            d),
        TOO_SHORT: (None,   m,             None,               None),
        SHAKEN:    (None,   shaker_scale,  None,               None),
        COUNTED:   (None,   None,          None,               None),
    }
    # fmt: on


def chance_kept(settings: Floats, marked: Flags) -> Floats:
    """k, for a legal fish. `settings` is (Setting, ...)."""
    retain = settings[Setting.RETAIN]
    selective = np.where(
        marked, 1 - settings[Setting.MARKED_RELEASED], settings[Setting.UNMARKED_KEPT]
    )
    return np.where(retain == KEEP_MARKED, selective, retain != KEEP_NONE)


def uses_1974_form(openings: Openings) -> Flags:
    """`shaker_fraction` is a share of the legal catch, so it needs a limit and some catch."""
    return (
        (openings[Setting.SHAKER_FRACTION] >= 0)
        & (openings[Setting.BASE_MIN_LENGTH] > 0)
        & (openings[Setting.BASE_RETAIN] != KEEP_NONE)
    )


def dividing_lengths(openings: Openings, capped: Flags) -> Floats:
    """(ZERO to ENDLESS, opening). `capped` is true where calibration had to cap H.

    Fish under H_LIMIT die at the 1974 form's rate H, and not by release mortality. It is 0 in the
    modern form, and otherwise the minimum length. But a capped H kills every fish released, so it
    does not spread to fish that a higher limit makes sublegal, if they have a release mortality.
    """
    lengths = np.zeros((ENDLESS + 1, len(openings)))
    lengths[BASE_MIN] = base_min = openings[Setting.BASE_MIN_LENGTH]
    lengths[MIN] = minimum = openings[Setting.MIN_LENGTH]
    lengths[MAX], lengths[ENDLESS] = openings[Setting.MAX_LENGTH], np.inf
    held_back = capped & (openings[Setting.RELEASE_MORTALITY] >= 0)
    h_limit = np.where(held_back, np.minimum(base_min, minimum), minimum)
    lengths[H_LIMIT] = h_limit * uses_1974_form(openings)
    return lengths
