"""What is settled for a whole rule file or plan before its keys are read, each with a note.

Control characters are removed, "7/1" takes the order that the file's other dates show, a month's
name becomes its first or last day, and each number with a sign is spelled out.
"""

import contextlib
from collections.abc import Callable, Mapping
from typing import Any

from fishsim.errors import Note, listing, printable
from fishsim.regulations import values
from fishsim.regulations.clauses import EVERY_TABLE
from fishsim.regulations.values import Reader
from fishsim.tables.dates import end_of_month, find_order, read_date, reads_two_ways
from fishsim.tables.findings import quoted

LAST_DAYS = ("to", "closes")
NUMERIC = {*values.NUMBERS, values.numbers_of_fish}
DEEPEST = 8  # more than any key needs

# Takes one value, its key and that key's reader, and gives the value to use.
Change = Callable[[Any, str, Reader | None], Any]


def tidied(content: Mapping[str, Any], source: str) -> tuple[dict[str, Any], tuple[Note, ...]]:
    """The content of a rule file or plan as it is to be read, and notes on what was assumed."""
    cleaned: list[str] = []
    dates: list[Any] = []
    signs: dict[str, None] = {}

    def clean(value: Any, key: str, reader: Reader | None) -> Any:
        if isinstance(value, str) and not value.isprintable() and key != "extends":
            kept = printable(value.replace("\r\n", "\n"))
            if kept != value.replace("\r\n", "\n"):
                cleaned.append(key)
            value = kept if key == "description" else " ".join(kept.split()) or "?"
        if reader is values.when and isinstance(value, str):
            value = end_of_month(value, last=key in LAST_DAYS)
            dates.append(value)
        elif reader in NUMERIC and values.sign_of(value):
            with contextlib.suppress(ValueError):  # it is reported when the key is read
                signs[_sign_explained(value, key, reader)] = None
        return value

    content = _changed(content, clean)
    notes = []
    if cleaned:
        notes.append(
            ("control characters", f"Control characters were removed from {listing(cleaned)}.")
        )
    if unclear := next(filter(reads_two_ways, dates), None):
        day_first, proof = find_order(dates)

        def settle(value: Any, key: str, reader: Reader | None) -> Any:
            is_open = reader is values.when and isinstance(value, str) and reads_two_ways(value)
            return read_date(value, day_first) if is_open else value

        if day_first is not None:
            content, first = _changed(content, settle), "day" if day_first else "month"
            message = f"{quoted(unclear)} is read with the {first} first, like {quoted(proof)}."
            notes.append(("dates", message))
    doubts = [said for said in signs if said.startswith("Warning")]
    if changes := [said for said in signs if said not in doubts]:
        notes.append(("signs", f"A sign means a change: {listing(changes)}."))
    lead = f"In {source}: " if source else ""
    return dict(content), (
        *(Note(topic, lead + message) for topic, message in notes),
        *(Note("signs", said.replace("Warning: ", f"Warning: {lead}")) for said in doubts[:3]),
    )


def _sign_explained(value: Any, key: str, reader: Reader) -> str:
    reader(value)
    if values.is_percentage(value):
        return f'{key} = "{value.strip()}" is × {reader(value):g}'
    number = values.amount(value)
    said = f"Warning: {key} = +{number:g} is read as {number:g}, and not as a rise."
    if reader in values.FACTORS:
        rise = number if number > 2 else 100 * number
        said += f' For {rise:g}% more, write "+{rise:g}%".'
    return said


def _changed(content: Mapping[str, Any], change: Change) -> dict[str, Any]:
    """A copy of the content in which `change` has been applied to all but plain numbers."""

    def walk(value: Any, key: str, reader: Reader | None, table: str, depth: int) -> Any:
        if type(value) in (int, float, bool) or depth > DEEPEST:
            return value
        if isinstance(value, list | tuple):
            return [walk(item, key, reader, table, depth + 1) for item in value]
        if isinstance(value, str) or not isinstance(value, Mapping):
            return change(value, key, reader)
        copy, own = {}, EVERY_TABLE.get(table, {})
        for written, item in value.items():
            name = written if written in own else values.key_name(written)
            inner: tuple[str, Reader | None, str]
            if reader is values.seasons:
                inner = name, values.when, ""
            elif reader is not None and name in ("from", "to"):  # the ends of a plan's range
                inner = key, reader, ""
            else:
                inner = name, own.get(name), "" if depth else name
            copy[written] = walk(item, *inner, depth + 1)
        return copy

    return dict(walk(content, "", None, "", 0))
