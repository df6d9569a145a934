"""Quotas, goals and forecasts of returns that were not met, or were met in a surprising way."""

from collections.abc import Iterator

from fishsim.errors import Note, count, listing
from fishsim.results.schedule_tables import Limit, every_limit, limit_name
from fishsim.simulation.outcome import Outcome

FAR_EFFORT = 3.0
LEAST_UNREST = 1e-6


def limit_cautions(outcome: Outcome) -> Iterator[tuple[str, Note]]:
    """Each note, after what tells it from others on its topic."""
    rows = list(every_limit(outcome))
    # A quota of the model year is not expected to be taken again in the look-ahead.
    unmet = [
        row
        for row in rows
        if row.status != "met" and row.kind != "abundance"
        if not row.ahead or row.clause.get("next_year")
    ]
    untaken = [row for row in unmet if row.kind == "quota" and row.outcome == 0]
    if len(untaken) > 1:
        unmet = [row for row in unmet if not (row.kind == "quota" and row.outcome == 0)]
        names = listing((row.name for row in untaken), 3)
        message = f"{len(untaken)} quotas take nothing, being closed or without fish: {names}."
        yield "untaken", Note("quota", message)
    for row in unmet:
        topic = "quota" if row.kind == "quota" else "goal"
        yield f"{row.clause.place} {row.status}", Note(topic, _unmet(row))
    far = [row for row in rows if row.effort_factor > FAR_EFFORT and not row.clause.imported]
    if far:
        far.sort(key=lambda row: -row.effort_factor)
        names = listing((f"× {row.effort_factor:.3g} for {row.name}" for row in far), 3)
        yield "", Note("effort", f"Quotas or goals need far more effort than was planned: {names}.")
    if replaced := outcome.controls.superseded:
        names = listing(map(limit_name, replaced), 3)
        message = f"A harvest rate sets the effort in place of these imported quotas: {names}."
        yield "", Note("harvest rate", message)
    if outcome.unrest > LEAST_UNREST:
        message = (
            "Warning: no closing dates and efforts were found that meet the quotas and goals "
            f"exactly. The nearest are given, and miss one by {outcome.unrest:.2%} of its number."
        )
        yield "", Note("nearest outcome", message)
    yield from _returns([row for row in rows if row.kind == "abundance"])


def _unmet(row: Limit) -> str:
    factor, got = row.effort_factor, row.outcome
    effort = f", at effort × {factor:.4g}" if factor >= 0 else ""
    why = "closing them is not enough" if factor == 0 else "they take none of it"
    if row.kind == "quota":
        how = "is overrun" if row.status == "missed" else "is not reached"
        return f"The quota of {row.number:,.0f} ({row.name}) {how}: it takes {got:,.0f}{effort}."
    if row.kind == "escapement_goal":
        what, came = f"goal of {row.number:,.0f}", f"{got:,.0f} escape"
    else:
        noun = "harvest rate" if row.kind == "harvest_rate" else "exploitation goal"
        what, came = f"{noun} of {100 * row.number:.4g}%", f"the rate is {got:.1%}"
    if row.status == "missed":
        return f"The {what} ({row.name}) cannot be met by those fisheries: {why}, and {came}."
    return f"The {what} ({row.name}) is {row.status}: {came}{effort}."


def _returns(rows: list[Limit]) -> Iterator[tuple[str, Note]]:
    if not rows:
        return
    message = (
        f"The starting abundance is solved for, to give {count(len(rows), 'forecast')} of returns. "
        "A change of rules would then change the fish at sea, and not those returns. To try "
        "proposals, write the solved forecasts with `--forecasts FILE`, and build on that file."
    )
    yield "solved", Note("backward run", message)
    if missed := [row for row in rows if row.status != "met"]:
        names = listing((f"{r.name} ({r.outcome:,.0f}, not {r.number:,.0f})" for r in missed), 3)
        message = (
            f"Warning: no starting abundance gives the forecast returns of {names}. Either none of "
            "those fish mature, or the fisheries take them all."
        )
        yield "missed", Note("backward run", message)
