"""The end of a report: what changed, what was assumed, and what it was made from."""

from collections.abc import Sequence

from fishsim.errors import Note, count
from fishsim.regulations import Scenario
from fishsim.regulations.scenario import BASELINE
from fishsim.reports.comparison import Comparison
from fishsim.reports.document import Row, Section, Table
from fishsim.reports.wording import amount, capital
from fishsim.results.notes import is_warning, warnings_first
from fishsim.study import Study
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


def assumptions(calibrated: Sequence[Note], comparison: Comparison | None = None) -> Section:
    """Scenarios with warnings come first. What a reference shares is said once, under it."""
    rows: list[Row] = []
    if comparison is not None:
        notes = comparison.notes
        for name in sorted(notes, key=lambda name: not any(map(is_warning, notes[name]))):
            heading = comparison.label(name)
            if name != BASELINE and any(comparison.against[n] == name for n in comparison.others):
                heading += ", the reference. What it shares with a scenario is not repeated"
            rows += [[heading]] * bool(notes[name]) + list(map(_note_row, notes[name]))
        rows += [["The calibration, and so every scenario"]] * bool(calibrated)
    rows += map(_note_row, warnings_first(calibrated))
    if not rows:
        return Section("Assumptions", "Nothing had to be assumed or borrowed.")
    text = "What was assumed or borrowed where the data are silent, and how many fish rest on it."
    return Section(
        "Assumptions", text, [Table("", ["Topic", "Note", "Fish"], rows, text_columns=2)]
    )


def _note_row(note: Note) -> Row:
    return [capital(note.topic), note.message, "" if note.fish is None else amount(note.fish)]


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
