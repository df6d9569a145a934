"""What fishsim tells its user: problems that stop the work, and notes that do not."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

MOST_PROBLEMS_SHOWN = 200
# A terminal's colour codes, then single characters that steer a terminal, reverse the text that
# follows them, or are not allowed in XML. Tabs and line ends are not among them.
UNPRINTABLE = re.compile(
    r"\x1b\[[0-9;?]*[A-Za-z]"
    r"|[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def printable(text: str) -> str:
    """Text without the control characters that would spoil a terminal, a page or a figure."""
    return text if text.isprintable() else UNPRINTABLE.sub("", text)


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input: what (holding the bad value), the way out, and where."""

    message: str
    remedy: str = ""
    file: str = ""
    row: int | None = None

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.file, f"row {self.row}" if self.row else ""]))
        text = f"{self.message} {self.remedy}".strip()
        return printable(f"{place}: {text}" if place else text)


@dataclass(frozen=True)
class Note:
    """Something assumed, borrowed or worth a second look, and how many fish it involves."""

    topic: str
    message: str
    fish: float | None = None

    def __str__(self) -> str:
        if self.fish is None:
            return self.message
        return f"{self.message} ({self.fish:,.{0 if self.fish >= 10 else 1}f} fish)"


class FishsimError(Exception):
    """Any failure that fishsim can explain. The command line prints it and exits with 2."""


class InputError(FishsimError, ValueError):
    """Bad input. `problems` holds everything that was found wrong."""

    def __init__(self, problems: str | Problem | Iterable[Problem]) -> None:
        if isinstance(problems, str):
            problems = Problem(problems)
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return str(self.problems[0])
        lines = [f"- {problem}" for problem in self.problems[:MOST_PROBLEMS_SHOWN]]
        if len(self.problems) > MOST_PROBLEMS_SHOWN:
            lines.append(f"... and {len(self.problems) - MOST_PROBLEMS_SHOWN:,} more.")
        return "\n".join([f"{len(self.problems):,} problems:", *lines])


class ConvergenceError(FishsimError):
    """A calibration or a run did not settle, so there is no result."""


def name_key(name: str) -> str:
    """The form in which names are compared: case, spaces and underscores do not count."""
    return " ".join(name.replace("_", " ").split()).casefold()


def count(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listing(names: Iterable[object], most: int = 6) -> str:
    """'a, b, c and 4 more', without repeats."""
    distinct = [str(name) for name in dict.fromkeys(names)]
    rest = len(distinct) - most
    return ", ".join(distinct[:most]) + (f" and {rest:,} more" if rest > 0 else "")


def suggest(word: str, choices: Iterable[str]) -> str:
    """A remedy for an unknown word: its near matches, or else the choices."""
    known = {name_key(choice): choice for choice in choices if choice}
    key = name_key(word)[:200]
    near = get_close_matches(key, known, n=3, cutoff=0.6)
    near += [other for other in known if key and key in other and other not in near][:3]
    if near:
        return "Did you mean " + " or ".join(f"'{known[match]}'" for match in near) + "?"
    if not known:
        return "There are none to choose from."
    return f"Choose from: {listing(known.values(), 24)}."
