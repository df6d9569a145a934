"""A sheet of settings: one a row with its value beside it, or one a column."""

from collections.abc import Collection
from typing import Any

from fishsim.tables.findings import Findings, quoted
from fishsim.tables.header import header_key
from fishsim.tables.sheet import CALCULATE, NO_VALUE

KEY_HEADINGS = ("setting", "key", "parameter", "option", "item", "field", "name")


def key_values(
    rows: list[list[Any]], names: Collection[str], lists: Collection[str], found: Findings
) -> dict[str, Any]:
    """Each key as it was typed, with its cell. `names` are those that are expected, and the values
    of `lists` may run on over several cells."""
    known = {header_key(name): name for name in names}
    for place, row in enumerate(rows[:100]):
        keys = [header_key(cell) for cell in row]
        if sum(key in known for key in keys) > 1:
            rows = [list(column) for column in zip(*rows[place:], strict=True)]
            break
        if "value" in keys and (headings := [key for key in KEY_HEADINGS if key in keys]):
            first, values = keys.index(headings[0]), keys.index("value")
            # A list may run on to the right, up to the next heading.
            end = next((at for at in range(values + 1, len(row)) if keys[at]), len(row))
            rows = [[line[first], *line[values:end]] for line in rows[place + 1 :] if line[first]]
            break
    given: dict[str, Any] = {}
    for row in rows:
        cells = [cell for cell in row if str(cell).strip()]
        key = str(cells[0]).strip() if cells else ""
        name = known.get(header_key(key))
        if key.startswith("#") or (len(cells) < 2 and not name):
            continue  # a title or a remark
        if key in given:
            found.problem(f"The setting {quoted(key)} is given twice.", "Keep one.")
        if name and NO_VALUE in cells[1:2]:
            found.problem(f"The {name} is a formula that was never calculated.", CALCULATE)
        is_list = name in lists and len(cells) > 2 and str(cells[1]).count(",") < 2
        given[key] = cells[1:] if is_list else cells[1] if len(cells) > 1 else None
    return given
