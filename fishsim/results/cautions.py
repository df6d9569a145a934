"""What a scenario's answer rests on beyond the data, and what in it deserves a second look."""

from collections.abc import Iterator

import numpy as np

from fishsim.errors import Note, listing
from fishsim.model.arrays import Flags, totals
from fishsim.model.channels import LANDED, SHAKEN, uses_1974_form
from fishsim.model.fleet import KEEP_MARKED, Setting
from fishsim.model.lengths import unfished_share_above
from fishsim.model.rates import Kind
from fishsim.results.diary import limits
from fishsim.simulation.outcome import Outcome

FAR_LIMIT = 2.0  # times the base limit, either way
FAR_EFFORT = 3.0
EXPOSED = 0.01  # a lower limit matters to a group when it makes this much more of it legal


def cautions(outcome: Outcome) -> Iterator[tuple[str, Note]]:
    """Each note, after what tells it from others on its topic."""
    yield from _limits(outcome)
    for find in (_seasons, _species, _unusual_limits, _lengths, _unrecorded):
        yield from ((note.message if note.fish is None else "", note) for note in find(outcome))


def ricker_notes(baseline: Outcome, years: int) -> list[Note]:
    """Whose recruits follow a curve in a run of so many years, and whether the curve fits."""
    model, ages = baseline.model, baseline.model.population.ages
    stocks = np.flatnonzero((model.population.ricker_b > 0) & (ages.recruit_age < years))
    if not len(stocks):
        return []
    scales = model.ricker_scale(stocks, baseline.ledger.stock_escapement[stocks])
    names = listing((f"{ages.stocks[s]} from year {ages.recruit_age[s] + 1}" for s in stocks), 3)
    message = f"Recruits follow the Ricker curve for {names}."
    off = [
        f"{ages.stocks[s]} {x:.0%}"
        for s, x in zip(stocks, scales, strict=True)
        if abs(x - 1) > 0.02
    ]
    if off:
        message += (
            f" From the base years' spawners the curve gives {listing(off, 3)} of the calibrated "
            "recruits, so part of the change would come with no change of rules."
        )
    return [Note("Ricker curve", message)]


def _fisheries(outcome: Outcome, openings: Flags) -> str:
    targets = np.unique(outcome.ledger.plan.openings.target[openings])
    return listing((outcome.model.fleet.describe(target) for target in targets), 3)


def _limits(outcome: Outcome) -> Iterator[tuple[str, Note]]:
    table = limits(outcome)
    for limit, name in enumerate(table["name"]):
        number, got, status, factor = (
            table[key][limit] for key in ("number", "outcome", "status", "effort_factor")
        )
        effort = "" if np.isnan(factor) else f", at effort × {factor:.4g}"
        topic = "goal" if outcome.limits.is_goal[limit] else "quota"
        if status == "not reached":
            how = f"is not reached: it takes {got:,.0f}{effort}"
        elif status == "missed":
            why = "closing them is not enough" if factor == 0 else "they take none of it"
            how = f"cannot be met by those fisheries: {why}, and {got:,.0f} escape"
        elif status == "exceeded":
            how = f"is exceeded: {got:,.0f} escape{effort}"
        else:
            continue
        subject = f"{outcome.limits.clauses[limit].place} {status}"
        yield subject, Note(topic, f"The {topic} of {number:,.0f} ({name}) {how}.")
    far = np.flatnonzero((table["status"] == "met") & (table["effort_factor"] > FAR_EFFORT))
    if len(far):
        far = far[np.argsort(-table["effort_factor"][far], kind="stable")]
        names = listing(
            (f"× {table['effort_factor'][n]:.3g} for {table['name'][n]}" for n in far), 3
        )
        yield "", Note("effort", f"Quotas or goals need far more effort than was planned: {names}.")


def _seasons(outcome: Outcome) -> Iterator[Note]:
    model, openings = outcome.model, outcome.ledger.plan.openings
    borrowed = outcome.openings["borrowed_catch"]
    lent = (openings.source != openings.period) & (outcome.ledger.scale > 0)
    if lent.any():
        share = borrowed.sum() / max(outcome.openings["catch"].sum(), 1e-300)
        message = (
            "Periods that were closed in the base years borrow the rates of the nearest open one, "
            f"in {_fisheries(outcome, lent)}. {share:.1%} of all catch rests on borrowed rates."
        )
        yield Note("borrowed rates", message, float(borrowed.sum()))
    rated = np.zeros(model.rates.capped.shape, dtype=bool)
    rated[model.rates.period, model.rates.target] = True
    never = ~model.fleet.schedule.settings[Setting.OPEN].any(axis=1)[openings.target]
    empty = (lent | never) & ~rated[openings.source, openings.target]
    if empty.any():
        message = (
            f"New days in {_fisheries(outcome, empty)} catch nothing: the base years have no catch "
            "there to take rates from."
        )
        yield Note("no rates", message)
    if (openings[Setting.RETAIN] == KEEP_MARKED).any() and not model.population.marked.any():
        yield Note(
            "marks", "No stock of the study is marked, so keeping only marked fish keeps none."
        )


def _species(outcome: Outcome) -> Iterator[Note]:
    """A fishery that is closed to one species and fishing for another still meets the first."""
    fleet, openings = outcome.model.fleet, outcome.ledger.plan.openings
    if len(fleet.fisheries) == len(fleet.target_fishery):
        return
    base = (
        np.repeat(fleet.schedule.settings[Setting.OPEN], np.diff(fleet.schedule.edges), axis=1) > 0
    )
    fished = outcome.days_fished(openings.target, len(base)) > 0
    fishing = np.zeros((len(fleet.fisheries), base.shape[1]), dtype=bool)
    np.logical_or.at(fishing, fleet.target_fishery, fished)
    shut = (base & ~fished & fishing[fleet.target_fishery]).any(axis=1)
    if shut.any():
        names = listing((fleet.describe(target) for target in np.flatnonzero(shut)), 3)
        message = (
            f"{names}: closed on days when the fishery stays open for another species, and taken "
            'to meet none. To count those hooked and released, use retain = "none" on those days.'
        )
        yield Note("other species", message)


def _unusual_limits(outcome: Outcome) -> Iterator[Note]:
    """A limit far from the base one, or from the size of the fish, is likely in another unit."""
    model, openings = outcome.model, outcome.ledger.plan.openings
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
                f"Warning: a limit of {limit[first]:g} {unit} in {_fisheries(outcome, far)} is far "
                f'from {usual} {unit}. If it is in another unit, say so, as in "28 in".'
            )
            yield Note("unusual limit", message)


def _lengths(outcome: Outcome) -> Iterator[Note]:
    model, ledger = outcome.model, outcome.ledger
    openings, channels = ledger.plan.openings, ledger.plan.channels
    old, new = openings[Setting.BASE_MIN_LENGTH], openings[Setting.MIN_LENGTH]
    changed = (new != old) | np.isfinite(openings[Setting.MAX_LENGTH])
    if not changed.any():
        return
    deaths = ledger.unit_deaths * ledger.channel_unit_contacts
    by_fraction, unknown = uses_1974_form(openings), openings[Setting.RELEASE_MORTALITY] < 0
    capped = by_fraction & model.rates.capped[openings.source, openings.target]
    for topic, chosen, by_channel, message in (
        (
            "capped shakers",
            capped & unknown & (new > old),
            deaths.sum(axis=0) * (channels.fate == SHAKEN),
            "Warning: the shaker rate of {} was capped, so every fish that the higher limit "
            "releases is counted dead. Give a release_mortality for a better answer.",
        ),
        (
            "shakers",
            ~by_fraction & unknown & (new > old),
            None,
            "Warning: {} has no release_mortality, so no fish dies of the higher limit.",
        ),
        (
            "undersize landings",
            changed,
            deaths[LANDED] * (channels.kind == Kind.ANY_LENGTH),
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
                message.format(_fisheries(outcome, affected)),
                None if fish is None else float(fish.sum()),
            )


def _unrecorded(outcome: Outcome) -> Iterator[Note]:
    """Fish that a lower limit makes legal, but that no record gives a contact rate."""
    model, ledger = outcome.model, outcome.ledger
    openings, population, rates = ledger.plan.openings, model.population, model.rates
    old, new = openings[Setting.BASE_MIN_LENGTH], openings[Setting.MIN_LENGTH]
    lowered = np.flatnonzero((new < old) & (ledger.scale > 0))
    if not len(lowered):
        return
    ages, sizes = population.ages, population.sizes
    rated = np.zeros((*rates.capped.shape, len(ages.stage_stock)), dtype=bool)
    sublegal = rates.kind == Kind.SUBLEGAL
    rated[rates.period[sublegal], rates.target[sublegal], rates.stage[sublegal]] = True
    fish = ledger.numbers.total[:, ages.group_stage] * ledger.profiles.alive[:-1]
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
            f"The lower limit in {_fisheries(outcome, affected)} exposes fish whose contact rate "
            "is 0 at times, for want of catch records, so their catch may be understated."
        )
        yield Note("no contact rate", message, float(most.sum()))
