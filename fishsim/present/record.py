"""The end of a report: what changed, what was assumed, and what it was made from."""

from collections.abc import Iterable, Sequence
from typing import Any

from fishsim.formats import amount, capital, count
from fishsim.notes import Note, warnings_first
from fishsim.present.comparison import Comparison
from fishsim.present.document import Document, Row, Section, Table
from fishsim.regulations import Scenario
from fishsim.regulations.scenario import BASELINE
from fishsim.study import Study
from fishsim.study.study import study_sizes
from fishsim.version import __version__

MOST_RULES = 60
UNITS = {
    "in": "inches",
    "cm": "centimetres",
    "mm": "millimetres",
    "lb": "pounds",
    "kg": "kilograms",
}


def rules(comparison: Comparison) -> Section:
    rows: list[Row] = []
    changes = comparison.changes
    for name in comparison.others:
        own, years = changes[changes["scenario"] == name], comparison.years[name]
        rows.append(
            [f"{comparison.label(name)} ({count(years, 'year') if years else 'steady state'})"]
        )
        rows += [[row.applies_to, capital(row.change)] for row in own.itertuples()]
        same = "The base years' regulations" if name == BASELINE else "No change"
        rows += [["All fisheries", same]] * own.empty
    text = "Each scenario is the base years' regulations with these changes, applied in order."
    if comparison.reference != BASELINE:
        text = f"Only what differs from {comparison.measured_from} is listed."
    if not all(comparison.years.values()):
        text += " A steady state is where the stocks settle when the same rules hold every year."
    long = len(rows) > MOST_RULES
    title = f"All {len(changes):,} changes" if long else ""
    table = Table(title, ["Applies to", "Change"], rows, text_columns=2, folded=long)
    return Section("Rule changes", text, [table])


def about_study(study: Study, kind: str, **parts: Any) -> Document:
    """A document whose report is headed by the study's name, description and size."""
    facts = study_sizes(study)
    return Document(study.name, kind=kind, description=study.description, facts=facts, **parts)


def assumptions(notes: Iterable[Note]) -> Section:
    every, tables = warnings_first(dict.fromkeys(notes)), []
    for routine, title in (
        (False, ""),
        (True, "Routine assumptions, with no bearing on any answer"),
    ):
        rows: list[Row] = [
            [capital(note.topic), note, "" if note.fish is None else amount(note.fish)]
            for note in every
            if note.routine == routine
        ]
        headers = ["Topic", "Note", "Fish"]
        tables += [Table(title, headers, rows, text_columns=2, folded=routine)] * bool(rows)
    text = "What was assumed or borrowed where the data are silent, and how many fish rest on it."
    return Section(
        "Assumptions", text if every else "Nothing had to be assumed or borrowed.", tables
    )


def checksums(study: Study, scenarios: Sequence[Scenario] = ()) -> list[tuple[str, str]]:
    """Each input and its SHA-256. Rule files in different folders may share a name."""
    files = [pair for scenario in scenarios for pair in scenario.checksums.items()]
    return list(dict.fromkeys([*study.checksums.items(), *files]))


def provenance(
    study: Study, scenarios: Sequence[Scenario] = (), calibrated_by: str = ""
) -> Section:
    earlier = calibrated_by not in ("", __version__)
    text = (
        f"Made by fishsim {__version__}{f', from a calibration by {calibrated_by}' * earlier}. "
        f"Lengths are {study.length_type} lengths in {UNITS[study.length_unit]}, and weights in "
        f"{UNITS[study.weight_unit]}. A checksum changes whenever its input does."
    )
    table = Table("", ["Input", "SHA-256"], checksums(study, scenarios), text_columns=2)
    return Section("Sources", text, [table])
