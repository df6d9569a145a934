"""What is typed in one field of the page, read as a rule file would read it."""

import re

from fishsim.errors import InputError
from fishsim.notes import Problem
from fishsim.present.printers.json import Json
from fishsim.regulations import values
from fishsim.regulations.clauses import TABLES
from fishsim.study import Study
from fishsim.tables.words import end_of_month
from fishsim.units import convert_length

THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?( ?[A-Za-z%]*)")
LISTS = (values.names, values.ages, values.years, values.numbers_of_fish)
# The values that are lists of small tables: the keys of one, and those that it needs.
PARTS: dict[values.Reader, Json] = {
    values.seasons: {"parts": values.Season._fields, "needed": values.Season._fields},
    values.prices: {"parts": values.Price._fields, "needed": ("price", "per")},
    values.read_steps: {"parts": tuple(values.STEP_KEYS), "needed": ("above",)},
}
NOT_TYPED = ("imported", "first_quotas", "remove")


def _field(reader: values.Reader) -> Json:
    if isinstance(reader, values.Choice):
        return {"choices": reader.words}
    if reader in PARTS:
        return PARTS[reader]
    return {"flag": True} if reader is values.flag else {"list": reader in LISTS}


# For each table of a rule file, the keys that a form may add, and the kind of field for each.
KEYS = {
    table: {key: _field(reader) for key, reader in readers.items() if key not in NOT_TYPED}
    for table, readers in (TABLES | {"steps": values.STEP_KEYS}).items()
}


def read_entry(kind: str, text: str, study: Study) -> float:
    """A day of the model year (`opens`, `closes`), a `length` in the study's unit, a `number` of
    fish, a `share` of the fish in percent, a `factor`, or one in `percent`: "+20" is 120."""
    text = text.strip()
    # The page prints twenty thousand as 20,000, so here it cannot mean twenty.
    number = text.replace(",", "") if THOUSANDS.fullmatch(text) else text
    try:
        if kind == "opens":
            return study.calendar.first_day(values.when(end_of_month(text, last=False)))
        if kind == "closes":
            return study.calendar.last_day(values.when(end_of_month(text, last=True)))
        if kind == "factor":
            return values.factor(number)
        if kind == "percent":
            if values.sign_of(text) not in ("", "+") and not text.endswith("%"):
                raise ValueError(f"It is below 0. For a cut of that size, type {text}%.")
            if re.fullmatch(r"[01]?[.,]\d*[1-9]\d*", text):
                times = values.amount(text.replace(",", "."))
                raise ValueError(
                    f"This box takes a percentage. For × {times:g}, type {100 * times:g}. "
                    f"If you mean {text}%, type the % sign too."
                )
            return float(f"{100 * values.factor(number.removesuffix('%') + '%'):.12g}")
        if values.sign_of(text) == "+":
            raise ValueError("Give the new value itself, not a change.")
        if kind == "length":
            amount, unit = values.length(0 if text.lower() == "none" else number)
            return convert_length(amount, unit or study.length_unit, study.length_unit)
        return values.amount(number.removesuffix("%")) if kind == "share" else values.fish(number)
    except ValueError as error:
        said = str(error)
        if isinstance(error, values.OutOfRange):
            said = "It is below 0." if text.startswith(("-", "−")) else "It is too large."
        raise InputError(Problem(f"'{text[:60]}' cannot be used. {said}")) from error
