"""A document as JSON: its exact numbers for a program, or its summary for the page."""

import json
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from fishsim.notes import Note, Screen
from fishsim.present.document import Document, Said, Table, prepared

Json = dict[str, Any]


def plain(value: Any) -> Any:
    """As strict JSON holds it. A table becomes its rows, and NaN or infinity becomes null."""
    if type(value) in (str, int, bool):  # most cells, so they are let through first
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, pd.DataFrame):
        return plain(value.astype(object).where(value.notna(), None).to_dict("records"))
    if isinstance(value, np.generic | np.ndarray):
        return plain(value.tolist())
    return (
        plain(value.to_dict()) if hasattr(value, "to_dict") else None if value is pd.NA else value
    )


def json_text(document: Document, screen: Screen) -> str:
    warnings = (note for note in document.assumptions if note.warns)
    notes = [note.on(screen) for note in dict.fromkeys([*document.notes, *warnings])]
    return json.dumps(plain({**document.data(), "notes": notes}), indent=2)


def page_note(note: Note) -> Json:
    told = {"topic": note.topic, "text": note.on("page"), "warns": note.warns, "code": note.code}
    subject = {"stocks": note.about.stocks, "fisheries": note.about.fisheries}
    return told | subject | {"routine": note.routine}


def page_summary(document: Document) -> Json:
    """What `printed` in the page's `dom.js` lays out."""
    words = prepared(document, document.summary, "page")

    def said(notes: Iterable[Said]) -> list[Json]:
        return [{"text": str(note), "warns": note.warns, "number": note.number} for note in notes]

    def cells(row: Any) -> list[Json]:
        return [
            {
                "text": c.text,
                "small": f"{c.change} {c.note}".strip(),
                "mark": c.mark,
                "cites": said(c.cites),
            }
            for c in row
        ]

    def table(own: Table) -> Json:
        told = {"title": own.title, "caption": own.caption, "text_columns": own.text_columns}
        grid = {"headers": cells(own.headers), "rows": list(map(cells, own.rows))}
        return told | grid | {"footnotes": said(own.footnotes)}

    sections = [
        {
            "text": [each.text, *each.remarks],
            "tables": list(map(table, [*each.tables, *each.details])),
        }
        for each in words.sections
    ]
    return {"sections": sections, "warnings": said(words.warnings), "notes": said(words.notes)}
