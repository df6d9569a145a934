"""All that there is to say about one scenario of a run, with the warnings first."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from fishsim.errors import Note, count
from fishsim.results.cautions import cautions, ricker_notes
from fishsim.results.differences import differences
from fishsim.results.factor_cautions import factor_notes
from fishsim.results.idle_changes import TOPIC, idle_changes
from fishsim.results.reference import forecasts, is_backward
from fishsim.results.runs import Run
from fishsim.results.tag_cautions import tag_cautions
from fishsim.study import Study

MOST_IDLE = 12
# Not said of the length limits that an import wrote: its source treats them the same way.
_OF_NEW_LENGTHS = ("no contact rate", "undersize landings")
_NUMBER = re.compile(r"\d[\d,]*(?:\.\d+)?")
_WARNING = re.compile(r"^(Year [^:]*: )?Warning:|cannot be met")


def run_notes(study: Study, run: Run, reference: Run, baseline: Run) -> list[Note]:
    """`reference` is what it is measured from. A reference's own rules are checked against the
    baseline's."""
    notes = [
        *_idle(run, baseline if run is reference else reference),
        *_other_forecasts(run, reference),
        *run.scenario._notes,
        *factor_notes(run.scenario, run.outcomes, baseline.outcomes[0]),
        *_yearly(run, baseline),
    ]
    if run is baseline:
        notes += tag_cautions(study, run.outcomes[-1], None)
    elif run is not reference:
        notes += tag_cautions(study, run.outcomes[-1], reference.outcomes[-1])
    return warnings_first(notes)


def is_warning(note: Note) -> bool:
    return bool(_WARNING.search(note.message))


def warnings_first(notes: Iterable[Note]) -> list[Note]:
    return sorted(notes, key=lambda note: not is_warning(note))


def unshared(notes: Iterable[Note], said: Sequence[Note]) -> list[Note]:
    """Those that were not already said, in the same words and with nearly the same numbers."""
    return [note for note in notes if not any(_alike(note, other) for other in said)]


def _alike(one: Note, other: Note) -> bool:
    if _NUMBER.split(one.message) != _NUMBER.split(other.message):
        return False
    own, others = (
        [float(n.replace(",", "")) for n in _NUMBER.findall(note.message)] for note in (one, other)
    )
    return all(math.isclose(a, b, rel_tol=0.02) for a, b in zip(own, others, strict=True))


def _idle(run: Run, reference: Run) -> list[Note]:
    notes = [note for _, note in idle_changes(run, reference)]
    if len(notes) > MOST_IDLE + 1:
        rest = count(len(notes) - MOST_IDLE, "more table")
        notes[MOST_IDLE:] = [Note(TOPIC, f"Warning: {rest} do less than they seem to.")]
    return notes


def _other_forecasts(run: Run, reference: Run) -> Iterator[Note]:
    """Only where the rules differ too: a new forecast alone is plainly about abundance."""
    own, other = run.scenario, reference.scenario
    if not (own.clauses and (own.of("abundance") or other.of("abundance"))):
        return
    if all(c.table == "abundance" for pair in differences(own, other) for c in pair if c):
        return
    if forecasts(own) != forecasts(other):
        message = (
            f"Warning: it starts from other numbers of fish than “{other.name}”. Part of each "
            "change comes from abundance, and not from its rules."
        )
        yield Note("other forecasts", message)
    elif is_backward(own):
        message = (
            f"Warning: its returns are fixed by the forecasts of “{other.name}”, so its rules "
            "change the fish at sea and not those returns. Write the solved forecasts with "
            "--forecasts, and let the proposal extend that file."
        )
        yield Note("other forecasts", message)


def _yearly(run: Run, baseline: Run) -> list[Note]:
    """A note that recurs over the years is given once, as it stood in the first of them."""
    seen: dict[tuple[str, str], tuple[Note, list[int]]] = {}
    lengths = [c for c in run.scenario.clauses if "min_length" in c or "max_length" in c]
    unsaid = _OF_NEW_LENGTHS if all(clause.imported for clause in lengths) else ()
    for outcome in run.outcomes:
        for subject, note in cautions(outcome):
            if note.topic in unsaid:
                continue
            key = note.topic, subject
            seen.setdefault(key, (note, []))[1].append(outcome.year or 0)
    # That steady states ignore Ricker curves is said once, under the baseline.
    years, base = run.scenario.years or 0, baseline.outcomes[0]
    curves = ricker_notes(base, years) if years or run.outcomes[0] is base else []
    if len(run.outcomes) == 1:
        return [note for note, _ in seen.values()] + curves
    notes = []
    for note, (first, *others) in seen.values():
        when = f"Year {first} and {len(others)} more" if others else f"Year {first}"
        notes.append(replace(note, message=f"{when}: {note.message}"))
    return notes + curves
