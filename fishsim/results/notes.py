"""All that there is to say about one scenario of a run, with the warnings first."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from fishsim.formats import count
from fishsim.model.fleet import Setting
from fishsim.notes import Note, warning, warnings_first
from fishsim.regulations.clauses import Clause
from fishsim.results.cautions import SOLVE_FIRST, cautions, far_effort, ricker_notes
from fishsim.results.forecast_notes import (
    far_forecasts,
    forecast_notes,
    recruit_notes,
    shared_pools,
)
from fishsim.results.idle_changes import idle_changes
from fishsim.results.reference import differences, forecasts, is_of_forecasts
from fishsim.results.river_cautions import scenario_cautions
from fishsim.results.runs import Run
from fishsim.results.sublegal import unfitted_sublegals
from fishsim.results.tag_cautions import tag_cautions
from fishsim.results.units import where
from fishsim.results.unlike import lost_forecasts, other_objectives
from fishsim.study import Study

HIGH_EFFORT = 10.0
# For each factor: what it multiplies, and the values below which and from which it is questioned.
# 0 is never questioned. `scale` goes by the name of its table.
USUAL = {
    "effort": ("effort", 0.01, HIGH_EFFORT),
    "absolute_effort": ("effort", 0.0, HIGH_EFFORT),
    "quota_scale": ("quota", 0.02, 10.0),
    "abundance": ("forecast", 0.02, 10.0),
    "recruitment": ("recruitment", 0.02, 10.0),
    "natural_mortality": ("natural mortality", 0.05, 5.0),
    "release_mortality_scale": ("release mortality", 0.02, 10.0),
    "price_scale": ("price", 0.02, 10.0),
}
MOST_IDLE = 12


def factor_notes(run: Run) -> Iterator[Note]:
    """One warning for each kind of factor. The scalers that an import wrote are not questioned."""
    scenario = run.scenario
    own = [clause for clause in scenario.clauses if not clause.imported]
    doubts: dict[str, list[str]] = {}
    for clause in own:
        for noun, message in _doubts(clause):
            doubts.setdefault(noun, []).append(message)
    for message in far_forecasts(run, *USUAL["abundance"][1:]):
        doubts.setdefault("forecast", []).append(message)
    for noun, (first, *others) in doubts.items():
        more = f" The same goes for {count(len(others), 'other')}." if others else ""
        yield warning(f"unusual {noun}", first + more)
    rises = [clause["effort"] for clause in own if clause.get("effort", 0) > 1]
    if "effort" in doubts or len(own) < len(scenario.clauses) or math.prod(rises) < HIGH_EFFORT:
        return
    for outcome in run.outcomes:
        effort = outcome.ledger.layout.openings[Setting.EFFORT]
        if (high := effort >= HIGH_EFFORT).any():
            message = (
                f"effort in {outcome.name_fisheries(high)} is up to {effort.max():,.4g} "
                "times that of the base years, because rules that overlap multiply their factors."
            )
            yield warning("unusual effort", message, about=where(outcome, high))
            return


def _doubts(clause: Clause) -> Iterator[tuple[str, str]]:
    for key, value in clause.given.items():
        if usual := USUAL.get(clause.table if key == "scale" else key):
            noun, low, high = usual
            if value >= high:
                meant = f'For {value:g}% of it, write "{value:g}%" or {value / 100:g}.'
            elif 0 < value < low:
                meant = f'For {1e4 * value:g}% of it, write "{1e4 * value:g}%" or {100 * value:g}.'
            else:
                continue
            size = f"{value:,.4g} times that of the base years"
            yield noun, f"{clause.place} makes the {noun} {size}. {meant}"
        elif key == "number" and clause.table != "abundance" and 0 < value < 1:
            yield "number", f"{clause.place} asks for {value:g} fish. A number is never a share."


def run_notes(
    study: Study, run: Run, reference: Run, baseline: Run, earlier: Sequence[Run] = ()
) -> list[Note]:
    """`reference` is what it is measured from. A reference's own rules are checked against the
    baseline's. `earlier` are the runs listed before it."""
    notes = [
        *other_objectives(run, [reference, *earlier]),
        *lost_forecasts(run, reference),
        *_idle(run, baseline if run is reference else reference),
        *_other_forecasts(run, reference),
        *scenario_cautions(run, reference),
        *run.scenario.notes,
        *factor_notes(run),
        *forecast_notes(run),
        *unfitted_sublegals(run.outcomes[0], run.simulator.rulebook, run.scenario),
        *_yearly(run, reference, baseline),
    ]
    if run is baseline:
        notes += tag_cautions(study, run.outcomes[-1], None)
    elif run is not reference:
        notes += tag_cautions(study, run.outcomes[-1], reference.outcomes[-1])
    return warnings_first(notes)


def _idle(run: Run, reference: Run) -> list[Note]:
    notes = list(idle_changes(run, reference))
    if len(notes) > MOST_IDLE + 1:
        rest = count(len(notes) - MOST_IDLE, "more table")
        notes[MOST_IDLE:] = [warning("no effect", f"{rest} do less than they seem to.")]
    return notes


def _other_forecasts(run: Run, reference: Run) -> Iterator[Note]:
    """Only where the rules differ too: a new forecast alone is plainly about abundance."""
    own, other = run.scenario, reference.scenario
    if not (own.clauses and (own.of("abundance") or other.of("abundance"))):
        return
    if all(is_of_forecasts(c) for pair in differences(own, other) for c in pair if c):
        return
    if forecasts(own) != forecasts(other):
        message = (
            f"it starts from other numbers of fish than “{other.name}”. Part of each "
            "change comes from abundance, and not from its rules."
        )
        yield warning("other forecasts", message)
    elif run.outcomes[0].returns:
        message = (
            f"its returns are fixed by the forecasts of “{other.name}”, so its rules "
            "change the fish at sea and not those returns."
        )
        yield warning("other forecasts", message, code="fixed-returns", advice=SOLVE_FIRST)


def _yearly(run: Run, reference: Run, baseline: Run) -> list[Note]:
    """A note that recurs over the years is given once, as it stood in the first of them."""
    seen: dict[tuple[str, ...], tuple[Note, list[int]]] = {}
    lengths = [c for c in run.scenario.clauses if "min_length" in c]
    # The limits that an import wrote are not remarked on: its source treats them the same way.
    own = np.zeros(len(run.simulator.model.fleet.target_fishery), dtype=bool)
    for clause in (clause for clause in lengths if not clause.imported):
        own |= run.simulator.rulebook.targets(clause)
    before = None if reference is run else reference.outcomes[0]
    starts = []  # gathered here, since a long run is fished again on each pass
    for outcome in run.outcomes:
        starts.append(outcome.ledger.start.abundance(outcome.model.population.ages))
        for note in (*cautions(outcome, own), *far_effort(outcome, before), *shared_pools(outcome)):
            varies = note.fish is not None or note.figures
            key = note.code, note.about.place, "" if varies else note.text
            seen.setdefault(key, (note, []))[1].append(outcome.year or 0)
    # That steady states ignore Ricker curves is said once, under the baseline.
    years, base = run.scenario.years or 0, baseline.outcomes[0]
    curves = ricker_notes(base, years) if years or run.outcomes[0] is base else []
    if len(run.outcomes) == 1:
        return [note for note, _ in seen.values()] + curves
    notes = []
    for note, (first, *others) in seen.values():
        when = f"Year {first} and {len(others)} more" if others else f"Year {first}"
        notes.append(note.led_by(f"{when}: "))
    return [*notes, *curves, *recruit_notes(run.simulator, run.scenario, starts)]
