"""What a new length limit rests on, and where it may be a slip."""

from collections.abc import Iterator

import numpy as np

from fishsim.model.arrays import Flags, totals
from fishsim.model.catch import unfished_share_above
from fishsim.model.fleet import Setting
from fishsim.model.hazard_table import LANDED, SHAKEN, uses_1974_form
from fishsim.model.rates import Kind
from fishsim.notes import Note, warning
from fishsim.results.units import where
from fishsim.simulation.outcome import Outcome

FAR_LIMIT = 2.0  # times the base limit, either way
EXPOSED = 0.01  # a lower limit matters to a group when it makes this much more of it legal


def length_cautions(outcome: Outcome, own: Flags) -> Iterator[Note]:
    """`own` (target,) are those whose minimum lengths the user has set."""
    yield from _unusual_limits(outcome)
    yield from _lengths(outcome, own)
    yield from _unrecorded(outcome, own)


def _unusual_limits(outcome: Outcome) -> Iterator[Note]:
    """A limit far from the base one, or from the size of the fish, is likely in another unit."""
    model, openings = outcome.model, outcome.ledger.layout.openings
    sizes, unit = model.population.sizes, model.fleet.length_unit
    old, new = openings[Setting.BASE_MIN_LENGTH], openings[Setting.MIN_LENGTH]
    top = np.nan_to_num(openings[Setting.MAX_LENGTH], posinf=0)
    longest = sizes.mean[:, sizes.measured[model.population.ages.stage_stock]].max(initial=0)
    for limit, base in ((new * (new != old), old), (top, 0 * old)):
        low = np.where(base > 0, base / FAR_LIMIT, longest / 5)
        far = (limit > 0) & (
            (limit < low) | (limit > np.where(base > 0, base, longest) * FAR_LIMIT)
        )
        if far.any():
            first = int(far.argmax())
            usual = (
                f"the base limit of {base[first]:g}"
                if base[first]
                else f"the fish, at {longest:.0f}"
            )
            message = (
                f"a length limit of {limit[first]:g} {unit} in "
                f"{outcome.name_fisheries(far)} is far from {usual} {unit}. If it is in another "
                'unit, say so, as in "28 in".'
            )
            yield warning("unusual limit", message, about=where(outcome, far))


def _lengths(outcome: Outcome, own: Flags) -> Iterator[Note]:
    model, ledger = outcome.model, outcome.ledger
    openings, channels = ledger.layout.openings, ledger.layout.channels
    old, new = openings[Setting.BASE_MIN_LENGTH], openings[Setting.MIN_LENGTH]
    changed = (new != old) | np.isfinite(openings[Setting.MAX_LENGTH])
    if not changed.any():
        return
    deaths, landed = (
        ledger.dying(cause) * ledger.channel_unit_contacts for cause in (None, LANDED)
    )
    by_fraction, unknown = uses_1974_form(openings), openings[Setting.RELEASE_MORTALITY] < 0
    capped = by_fraction & model.rates.capped[openings.source, openings.target]
    for topic, chosen, by_channel, message in (
        (
            "capped shakers",
            capped & unknown & (new > old),
            deaths * (channels.fate == SHAKEN),
            "the shaker rate of {} was capped, so every fish that the higher limit "
            "releases is counted dead. Give a release_mortality for a better answer.",
        ),
        (
            "shakers",
            ~by_fraction & unknown & (new > old),
            None,
            "{} has no release_mortality, so no fish dies of the higher limit.",
        ),
        (
            "undersize landings",
            changed & own[openings.target],
            landed * (channels.kind == Kind.ANY_LENGTH),
            "Undersize landings of the base years go on in {}, whatever the new limit.",
        ),
    ):
        fish = (
            None if by_channel is None else totals(channels.opening, by_channel, len(old)) * chosen
        )
        affected = chosen if fish is None else fish > 0
        if affected.any():
            yield Note(
                topic,
                message.format(outcome.name_fisheries(affected)),
                None if fish is None else float(fish.sum()),
                severity="note" if topic == "undersize landings" else "warning",
                about=where(outcome, affected),
            )


def _unrecorded(outcome: Outcome, own: Flags) -> Iterator[Note]:
    """Fish that a lower limit makes legal, but that no record gives a contact rate."""
    model, ledger = outcome.model, outcome.ledger
    openings, population, rates = ledger.layout.openings, model.population, model.rates
    old, new = openings[Setting.BASE_MIN_LENGTH], openings[Setting.MIN_LENGTH]
    lowered = np.flatnonzero((new < old) & (ledger.scale > 0) & own[openings.target])
    if not len(lowered):
        return
    ages, sizes = population.ages, population.sizes
    rated = np.zeros((*rates.capped.shape, len(ages.stage_stock)), dtype=bool)
    sublegal = rates.kind == Kind.SUBLEGAL
    rated[rates.period[sublegal], rates.target[sublegal], rates.stage[sublegal]] = True
    fish = ledger.numbers.exposed[:, ages.group_stage] * ledger.profiles.alive[:-1]
    most, affected = np.zeros(len(ages.stage_stock)), np.zeros(len(openings), dtype=bool)
    groups = np.arange(len(ages.group_stage))
    for opening in lowered:
        period, target = openings.period[opening], openings.target[opening]
        before, after = unfished_share_above(
            np.array([[old[opening]], [new[opening]]]), sizes.mean[period], sizes.sd[period]
        )
        share = (
            (after - before)
            * (after - before >= EXPOSED)
            * model.fleet.takes[target, ages.stage_stock]
        )
        there = fish[period] * population.migration.presence(
            period, groups, model.fleet.target_area[target]
        )
        exposed = (
            totals(ages.group_stage, there, len(most))
            * share
            * ~rated[openings.source[opening], target]
        )
        most, affected[opening] = np.maximum(most, exposed), exposed.any()
    if affected.any():
        message = (
            f"The lower length limit in {outcome.name_fisheries(affected)} exposes fish whose "
            "contact rate is 0 at times, for want of catch records, so their catch may be "
            "understated."
        )
        yield Note("no contact rate", message, float(most.sum()), about=where(outcome, affected))
