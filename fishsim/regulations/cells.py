"""A rule file's values as the cells of a workbook, both ways.

    a list      Westport troll; Ilwaco troll
    seasons     07-01 to 09-15; 10-01 to 10-15      or      closed
    a range     0.5 to 1.5 by 0.1                   (in a plan)

Any value may also be typed as in TOML, which is how those with no plainer form are written.
"""

import contextlib
import json
import re
import tomllib
from typing import Any

from fishsim.regulations import values
from fishsim.regulations.values import Reader
from fishsim.tables import capacity
from fishsim.tables.words import (
    FORMULA_ERRORS,
    CellError,
    is_missing,
    month_named,
    parse_flag,
    parse_name,
    raw_text,
)

CLOSED = "closed"
_NAME = values.text
_TEXTS = (_NAME, values.names, values.file_name, values.file_names, str)
_SPAN = re.compile(r"(.+?) +(?:to|-|–) +(.+?)(?: +by +(.+))?")
_AGES = re.compile(r"(\d\d?) *(?:-|–|to) *(\d\d?)")


def is_plain(cell: Any) -> bool:
    """Whether it holds one number, date or word, which the table reader can take."""
    return not isinstance(cell, str) or not (
        re.search(r"^[\[{\"]|;| to |(?i:reference)$", cell) or month_named(cell)
    )


def from_cell(cell: Any, reader: Reader) -> Any:
    """The value that a rule file would hold, or None for a blank. Raises CellError."""
    if cell is None or cell == "" or (reader not in _TEXTS and is_missing(cell)):
        return None
    if cell in FORMULA_ERRORS:
        raise CellError(cell, "is a formula's error", "Mend the formula, or type the value.")
    if isinstance(cell, list):
        return [item for each in cell for item in _as_list(from_cell(each, reader))]
    if isinstance(cell, str) and cell[0] in '[{"' and len(cell) < capacity.LINE_BYTES:
        with contextlib.suppress(ValueError, RecursionError):
            return tomllib.loads(f"value = {cell}")["value"]
    if reader is values.flag:
        return parse_flag(cell)
    if reader is str:
        return raw_text(cell)
    if reader is _NAME:
        return parse_name(cell)
    if hasattr(cell, "timetuple"):
        raise CellError(raw_text(cell), "is a date", "Format the cell as text, and type it again.")
    if not isinstance(cell, str):
        is_factor = reader in values.FACTORS and -1 <= cell < 0
        if is_factor:  # typed as -20%, by someone who may next type +20%
            cause = "is a change, and a spreadsheet would take a rise of +20% for 0.2"
            raise CellError(f"{cell:.0%}", cause, f"Give the factor: {1 + cell:g}.")
        return raw_text(cell) if reader in _TEXTS else values.plain(cell)
    if reader is values.seasons and cell.lower() in (CLOSED, "none"):
        return []
    marks = "[;,]" if reader in (values.ages, values.years) else "[;\n]"
    parts = [part.strip() for part in re.split(marks, cell) if part.strip()]
    items = [item for part in parts for item in _items(part, reader)]
    return items[0] if len(items) == 1 else items


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _items(part: str, reader: Reader) -> list[Any]:
    if reader in _TEXTS:
        return [parse_name(part) if reader is values.names else part]
    if reader is values.ages and (ages := _AGES.fullmatch(part)):
        return list(range(int(ages[1]), int(ages[2]) + 1))
    span = _SPAN.fullmatch(part[:200])
    if reader is values.seasons and not span:
        raise CellError(part, "is not a season", f"Write 07-01 to 09-15, or {CLOSED}.")
    if not span or reader is values.years:
        return [part]
    keys = ("opens", "closes", "step") if reader is values.seasons else ("from", "to", "step")
    return [{key: end for key, end in zip(keys, span.groups(), strict=True) if end}]


def to_cell(value: Any, reader: Reader) -> str | float:
    """`value` is as `Clause.to_dict` gives it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return value
    items = _as_list(value)
    if reader is values.seasons:
        text = "; ".join(f"{each['opens']} to {each['closes']}" for each in items) or CLOSED
    else:
        text = "; ".join(map(str, items))
    with contextlib.suppress(ValueError):
        is_safe = text == text.strip() and not text.startswith("#")
        if is_safe and reader(from_cell(text, reader)) == reader(value):
            return text
    return inline_toml(value)


def inline_toml(value: Any) -> str:
    """A value on one line of TOML."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {inline_toml(v)}" for key, v in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(inline_toml, value))}]"
    return json.dumps(value, ensure_ascii=False)  # printable text is quoted as in TOML
