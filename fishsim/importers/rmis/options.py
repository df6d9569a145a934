"""The choices of one import, checked."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from fishsim.calendar import parse_date
from fishsim.errors import InputError
from fishsim.formats import suggest
from fishsim.importers.rmis.broods import parse_broods
from fishsim.importers.rmis.columns import tag_code
from fishsim.importers.rmis.releases import GROUPINGS
from fishsim.notes import Problem
from fishsim.tables.dates import read_date

LARGEST_ESTIMATE = 10_000


@dataclass(frozen=True)
class Options:
    broods: list[int] | None
    grouping: str
    tag_codes: list[str] | None
    whole_release: bool
    blank_estimate: float | None
    river_entry: int | None  # a date


def read_options(
    broods: str | int | Iterable[int] | None,
    grouping: str,
    tag_codes: str | Iterable[str] | None,
    whole_release: bool,
    blank_estimate: float | None,
    river_entry: str | None,
) -> Options:
    if grouping not in GROUPINGS:
        message = f"Stocks cannot be made by '{grouping}'."
        raise InputError(Problem(message, suggest(str(grouping), GROUPINGS)))
    if blank_estimate is not None and not (
        math.isfinite(blank_estimate) and 1 <= blank_estimate <= LARGEST_ESTIMATE
    ):
        message = f"A tag cannot stand for {blank_estimate:g} fish."
        raise InputError(Problem(message, f"Give a number from 1 to {LARGEST_ESTIMATE:,}."))
    if isinstance(tag_codes, str):
        tag_codes = re.findall(r"[^,;\s]+", tag_codes)
    try:
        entry = None if river_entry is None else parse_date(read_date(river_entry, False))
    except ValueError:
        message = f"The river entry '{river_entry}' is not a date."
        raise InputError(Problem(message, "Give the month and day, such as 05-01.")) from None
    return Options(
        None if broods is None else parse_broods(broods),
        grouping,
        None if tag_codes is None else [tag_code(str(code)) for code in tag_codes],
        whole_release,
        blank_estimate,
        entry,
    )
