"""What is settled for a whole rule file or plan before its keys are read, each with a note.

Control characters are removed, "7/1" takes the order that the file's other dates show, a month's
name becomes its first or last day, and each number with a sign is spelled out.
"""

import contextlib
import unicodedata
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

from fishsim.formats import listing, printable
from fishsim.notes import Note, warning
from fishsim.regulations import values
from fishsim.regulations.clauses import EVERY_TABLE
from fishsim.regulations.values import Reader
from fishsim.regulations.workbook import RuleContent
from fishsim.tables.findings import quoted
from fishsim.tables.words import end_of_month, find_order, read_date, reads_two_ways

LAST_DAYS = ("to", "closes")
NUMERIC = {*values.NUMBERS, values.numbers_of_fish}
FISH = (values.fish, values.some_fish)
MOST_DOUBTS = 3
DEEPEST = 8  # more than any key needs

# Takes one value or list, its key and that key's reader, and gives the value to use.
Change = Callable[[Any, str, Reader | None], Any]


def tidied(content: Mapping[str, Any], source: str) -> tuple[dict[str, Any], tuple[Note, ...]]:
    """The content of a rule file or plan as it is to be read, and notes on what was assumed."""
    cleaned: list[str] = []
    dates: list[Any] = []
    changes: list[str] = []
    doubts: dict[str, str] = {}  # the topic of each

    def clean(value: Any, key: str, reader: Reader | None) -> Any:
        if isinstance(value, str) and not value.isprintable() and key != "extends":
            kept = printable(value.replace("\r\n", "\n"))
            if kept != value.replace("\r\n", "\n"):
                cleaned.append(key)
            value = kept if key == "description" else " ".join(kept.split()) or "?"
        if isinstance(value, str) and not value.isascii() and key != "extends":
            value = unicodedata.normalize("NFC", value)  # an accent joins its letter, as in tables
        if isinstance(value, list):
            if reader in FISH and (doubt := _split_by_commas(value, key)):
                doubts[doubt] = "split numbers"
        elif reader is values.when and isinstance(value, str):
            value = end_of_month(value, last=key in LAST_DAYS)
            dates.append(value)
        elif reader in NUMERIC and values.sign_of(value):
            with contextlib.suppress(ValueError):  # it is reported when the key is read
                meant = reader(value)
                if values.is_percentage(value):
                    changes.append(f'{key} = "{value.strip()}" is × {meant:g}')
                else:
                    doubts[_bare_plus(values.amount(value), key, reader)] = "signs"
        return value

    read = content.notes if isinstance(content, RuleContent) else ()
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
    if changes:
        notes.append(("signs", f"A sign means a change: {listing(changes)}."))
    said = [Note(*each) for each in notes]
    said += [warning(topic, doubt) for doubt, topic in doubts.items()][:MOST_DOUBTS]
    return dict(content), (*read, *(note.led_by(f"{source}: " * bool(source)) for note in said))


def _bare_plus(number: float, key: str, reader: Reader) -> str:
    said = f"{key} = +{number:g} is read as {number:g}, and not as a rise."
    rise = number if number > 2 else 100 * number
    return said + f' For {rise:g}% more, write "+{rise:g}%".' * (reader in values.FACTORS)


def _split_by_commas(numbers: list[Any], key: str) -> str:
    """In a plan, [2,500, 3,500] is a list of four numbers."""
    if all(type(number) is int for number in numbers):
        least_ratio = 50 if numbers == sorted(numbers) else 1
        for head, tail in pairwise(numbers):
            if 0 < head < 100 <= tail < 1000 and tail > least_ratio * head:
                return (
                    f"In {key}, {head},{tail} is read as two numbers, {head} and {tail}. "
                    f"If it is one, write {head}{tail}."
                )
    return ""


def _changed(content: Mapping[str, Any], change: Change) -> dict[str, Any]:
    """A copy of the content in which `change` has been applied to all but plain numbers."""

    def walk(value: Any, key: str, reader: Reader | None, table: str, depth: int) -> Any:
        if type(value) in (int, float, bool) or depth > DEEPEST:
            return value
        if isinstance(value, list | tuple):
            items = [walk(item, key, reader, table, depth + 1) for item in value]
            return change(items, key, reader)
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
