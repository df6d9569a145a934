"""The end of a report: what changed, what was assumed, and what it was made from."""

from collections.abc import Sequence

from fishsim.errors import Note, count
from fishsim.regulations import Scenario
from fishsim.reports.document import Row, Section, Table
from fishsim.reports.wording import amount, capital
from fishsim.results import Result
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


def rules(result: Result) -> Section:
    rows: list[Row] = []
    for scenario in result.scenarios[1:]:
        own = result.changes[result.changes["scenario"] == scenario.name]
        run = count(scenario.years, "year") if scenario.years else "steady state"
        rows.append([f"{scenario.name} ({run})"])
        rows += [[row.applies_to, capital(row.change)] for row in own.itertuples()]
        rows += [["All fisheries", "No change"]] * own.empty
    text = (
        "Each scenario is the base years' regulations with these changes, applied in order. A "
        "steady state is where the stocks settle when the same rules hold every year."
    )
    long = len(rows) > MOST_RULES
    title = f"All {len(result.changes):,} changes" if long else ""
    table = Table(title, ["Applies to", "Change"], rows, text_columns=2, folded=long)
    return Section("Rule changes", text, [table])


def assumptions(calibrated: Sequence[Note], result: Result | None = None) -> Section:
    rows: list[Row] = []
    if result is not None:
        for name, own in result.notes.groupby("scenario", sort=False):
            rows.append(["Baseline" if name == result.scenarios[0].name else name])
            rows += [[capital(n.topic), n.message, amount(n.fish)] for n in own.itertuples()]
        rows += [["The calibration, and so every scenario"]] * bool(calibrated)
    for note in calibrated:
        rows.append(
            [capital(note.topic), note.message, "" if note.fish is None else amount(note.fish)]
        )
    if not rows:
        return Section("Assumptions", "Nothing had to be assumed or borrowed.")
    text = "What was assumed or borrowed where the data are silent, and how many fish rest on it."
    return Section(
        "Assumptions", text, [Table("", ["Topic", "Note", "Fish"], rows, text_columns=2)]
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
