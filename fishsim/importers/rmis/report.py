"""An import's account in plain text, for the terminal and the file beside the study."""

import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from fishsim.errors import Note, listing
from fishsim.study import Study
from fishsim.version import __version__

WIDTH = 100
# The topics of the notes that say that answers may be wrong, and not just what was assumed.
WARNINGS = (
    *("incomplete broods", "missing spawners", "missing pages", "unknown codes"),
    *("unsampled", "out of season", "mapping against codes"),
)
_YES = {True: "yes", False: "no"}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Summary:
    """The parts of an import that its report tells."""

    study: Study
    stocks: pd.DataFrame
    broods: pd.DataFrame
    account: pd.DataFrame
    notes: tuple[Note, ...]
    _sources: dict[str, list[Path]]  # the inputs that were given; none for a DataFrame


class Section(NamedTuple):
    """A table of formatted cells. The first `text_columns` align left."""

    title: str
    headers: list[str]
    rows: list[list[str]]
    text_columns: int


def sections(result: Summary) -> list[Section]:
    tables = []
    for file, fish in (("recoveries", "Estimated fish"), ("releases", "Tagged fish")):
        own = result.account[result.account["file"] == file]
        rows = [[r.outcome, r.reason, f"{r.rows:,}", f"{r.fish:,.0f}"] for r in own.itertuples()]
        rows.append(["in all", "", f"{own['rows'].sum():,}", f"{own['fish'].sum():,.0f}"])
        tables.append(Section(file.capitalize(), ["Outcome", "Reason", "Rows", fish], rows, 2))
    rows = [
        [f"{r.species.capitalize()} {r.brood}", _YES[r.used], r.ages, r.lacks, f"{r.tags:,}"]
        for r in result.broods.itertuples()
        if r.tags or r.used
    ]
    tables.append(Section("Broods", ["Brood", "Used", "Ages seen", "Lacks", "Tags"], rows, 4))
    numbers = ["broods", "tag_codes", "tags", "released", "catch", "escapement"]
    rows = [
        [row["stock"], _YES[row["marked"]], *(f"{row[n]:,.0f}" for n in numbers)]
        for row in result.stocks.to_dict("records")
    ]
    headers = ["Stock", "Marked", *(name.replace("_", " ").capitalize() for name in numbers)]
    tables.append(Section("Stocks (fish in the mean brood)", headers, rows, 2))
    return [*tables, _fisheries(result.study)] if len(result.study.catch) else tables


def _fisheries(study: Study) -> Section:
    sums = study.catch.groupby("fishery")[["number", "tags"]].sum()
    table = study.fisheries.drop_duplicates("fishery").merge(study.areas, on="area")
    table = table.join(sums, on="fishery").sort_values("number", ascending=False, kind="stable")
    holds = {"ocean": "all", "freshwater": "maturing"}
    rows = [
        [r.fishery, r.sector, r.region, holds[r.kind], f"{r.tags:,.0f}", f"{r.number:,.0f}"]
        for r in table.itertuples()
    ]
    headers = ["Fishery", "Sector", "Region", "Fish met", "Tags", "Catch"]
    return Section("Fisheries (catch in the mean brood)", headers, rows, 4)


def note_lists(result: Summary) -> dict[str, list[Note]]:
    """The warnings, if there are any, and the assumptions."""
    lists: dict[str, list[Note]] = {}
    for note in result.notes:
        lists.setdefault("Warnings" if note.topic in WARNINGS else "Assumed", []).append(note)
    return lists


def report_text(result: Summary) -> str:
    lines = [result.study.name, f"Imported by fishsim {__version__} from:"]
    lines += [
        f"  {key}: {listing(path.name for path in paths) or 'a table'}"
        for key, paths in result._sources.items()
    ]
    for title, headers, rows, text_columns in sections(result):
        widths = [max(map(len, column)) for column in zip(headers, *rows, strict=True)]
        lines += ["", title]
        for row in (headers, ["-" * width for width in widths], *rows):
            cells = (
                cell.ljust(width) if place < text_columns else cell.rjust(width)
                for place, (cell, width) in enumerate(zip(row, widths, strict=True))
            )
            lines.append("  ".join(cells))
    wrapper = textwrap.TextWrapper(WIDTH, "- ", "  ", break_on_hyphens=False)
    for title, notes in note_lists(result).items():
        lines += ["", title, *(line for note in notes for line in wrapper.wrap(str(note)))]
    return "\n".join(lines) + "\n"
