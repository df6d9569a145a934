"""How a study shows itself at a prompt and in a notebook."""

from __future__ import annotations

import html
from typing import TYPE_CHECKING

from fishsim.errors import count
from fishsim.notebook import notebook_html
from fishsim.study.schema import TABLES

if TYPE_CHECKING:
    from fishsim.study.study import Study


def summary(study: Study) -> str:
    counts = (
        (len(study.stocks), "stock", "stocks"),
        (study.fisheries["fishery"].nunique(), "fishery", "fisheries"),
        (len(study.areas), "area", "areas"),
        (len(study.calendar), "period", "periods"),
    )
    parts = [count(*words) for words in counts]
    caught, escaped = study.catch["number"].sum(), study.escapement["number"].sum()
    return f"{', '.join(parts)}; catch {caught:,.0f}, escapement {escaped:,.0f}"


def as_html(study: Study) -> str:
    rows = "".join(
        f'<tr><td style="text-align:left">{name}</td><td>{len(getattr(study, name)):,}</td></tr>'
        for name in TABLES
        if len(getattr(study, name))
    )
    units = f"{study.length_type.capitalize()} lengths in {study.length_unit}"
    lines = [study.description, f"{summary(study)}. {units}, weights in {study.weight_unit}."]
    return notebook_html(
        f"<b>{html.escape(study.name or 'Study')}</b>"
        + "".join(f"<p>{html.escape(line)}</p>" for line in lines if line)
        + f'<table><tr><th style="text-align:left">Table</th><th>Rows</th></tr>{rows}</table>',
        study.notes,
    )
