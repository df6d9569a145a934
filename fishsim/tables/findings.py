"""The problems and notes of one file, gathered so that one mistake is reported once."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fishsim.errors import InputError
from fishsim.formats import printable
from fishsim.notes import About, Note, Problem, Remedy

MOST_OF_A_KIND, ROWS_LISTED = 100, 5
Rows = Sequence[int] | NDArray[np.int64]


def quoted(value: object) -> str:
    """A user's value for a message: in quotes, on one line, and cut short if it is long."""
    text = f"{value:.15g}" if isinstance(value, float) else str(value)
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:60])
    return f"'{shown}...'" if len(text) > 60 else f"'{shown}'"


def spell_rows(rows: Rows) -> str:
    """'row 3', or 'rows 3, 4, 8 and 20 more'."""
    listed = ", ".join(str(row) for row in rows[:ROWS_LISTED])
    rest = f" and {len(rows) - ROWS_LISTED:,} more" if len(rows) > ROWS_LISTED else ""
    return f"row{'s' * (len(rows) > 1)} {listed}{rest}"


def refusal(
    file: str, message: str, remedy: str | Remedy, row: int | None = None, code: str = ""
) -> InputError:
    """The error for a file that cannot be read any further."""
    return InputError(Problem(message, remedy, file, row, code=code))


@dataclass
class Findings:
    file: str
    problems: list[Problem] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)

    def problem(self, message: str, remedy: str | Remedy, rows: Rows = (), **data: str) -> None:
        """One problem, placed at the first of the rows that share it."""
        if len(rows) > 1:
            message += f" The same goes for {spell_rows(rows[1:])}."
        row = int(rows[0]) if len(rows) else None
        self.problems.append(Problem(message, remedy, self.file, row, **data))

    def problems_by_cause(
        self,
        rows: NDArray[np.int64],
        causes: NDArray[Any],
        describe: Callable[[int], Iterable[str]],
        **data: str,
    ) -> None:
        """One problem for each distinct cause among bad rows.

        `describe` takes a position in `rows` and gives the message and the remedy.
        """
        firsts = np.sort(np.unique(causes, return_index=True)[1])
        for first in firsts[:MOST_OF_A_KIND]:
            message, remedy = describe(int(first))
            self.problem(message, remedy, rows[causes == causes[first]], **data)
        if len(firsts) > MOST_OF_A_KIND:
            rest = rows[~np.isin(causes, causes[firsts[:MOST_OF_A_KIND]])]
            message = f"From here on, {len(rest):,} more rows have problems of the same kind."
            self.problem(message, "Mend those above and check again.", rest[:1], **data)

    def note(
        self,
        topic: str,
        message: str,
        fish: float | None = None,
        keys: Sequence[str] = (),
        **more: Any,
    ) -> None:
        """`keys` are the columns that it is about."""
        subject = About(place=self.file, keys=tuple(map(str, keys)))
        lead = printable(f"{self.file}: ")
        self.notes.append(Note(topic, printable(message), fish, about=subject, lead=lead, **more))

    def warn(self, topic: str, message: str) -> None:
        """A note on something that was read one way, and may have been meant another."""
        self.note(topic, message, severity="warning")
