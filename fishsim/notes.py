"""What fishsim tells its user: problems that stop the work, and notes that do not.

Both are data. Code decides by `code`, `severity` and `about`, and never by the words, so any
sentence can be improved without changing what fishsim does.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, asdict, dataclass, replace
from typing import Any, Literal, NamedTuple

from fishsim.formats import amount, capital, printable

Screen = Literal["command", "python", "page"]
Severity = Literal["warning", "note"]
# Where the page takes the study's own tables, and the keys of a rule file that have no control.
IN_STUDY, IN_CHANGES = "with Edit the study, under About", "with Add, under Changes"


class Remedy(NamedTuple):
    """A way out, in the terms of each screen: a flag, a keyword or a control."""

    command: str = ""
    python: str = ""
    page: str = ""

    def on(self, screen: Screen) -> str:
        return str(getattr(self, screen))


def remedy(advice: "str | Remedy", *, page: str | None = None) -> Remedy:
    """Advice that holds everywhere, or everywhere but in the page, which has no rule files."""
    if isinstance(advice, Remedy):
        return advice
    return Remedy(advice, advice, advice if page is None else page)


def by_option(
    sentence: str, name: str, *, flag: str = "", keyword: str = "", page: str = ""
) -> Remedy:
    """A sentence whose {} names an option: `--min-lengths` in a command, `min_lengths=` in Python.

    `flag` and `keyword` replace those spellings. `page` is the advice where the page has a control.
    """
    means = flag or f"--{name.replace('_', '-')}", keyword or f"{name}="
    command, python = (sentence.replace("{}", each) for each in means)
    return Remedy(command, python, page)


def in_study(advice: str) -> Remedy:
    """Advice to change the study's own tables or settings."""
    return remedy(advice, page=f"{advice.removesuffix('.')}, {IN_STUDY}.")


def add_keys(advice: str, *keys: str, joint: str = "or") -> Remedy:
    """Advice to add a key to a rule file. The page's forms have a field for each."""
    fields = f" {joint} ".join(capital(key.replace("_", " ")) for key in keys)
    return remedy(advice, page=f"Fill in {fields}.")


def in_turn(*remedies: "str | Remedy") -> Remedy:
    """Several pieces of advice, as one."""
    return Remedy(
        *(" ".join(filter(None, each)) for each in zip(*map(remedy, remedies), strict=True))
    )


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input: what (holding the bad value), the way out, and where."""

    message: str
    advice: str | Remedy = ""
    file: str = ""
    row: int | None = None
    _: KW_ONLY
    code: str = ""  # given where some caller must tell this problem from others
    key: str = ""  # the column or key that holds the bad value

    @property
    def remedy(self) -> str:
        return remedy(self.advice).python

    @property
    def place(self) -> str:
        return ", ".join(filter(None, [self.file, f"row {self.row}" if self.row else ""]))

    def on(self, screen: Screen) -> str:
        text = f"{self.message} {remedy(self.advice).on(screen)}".strip()
        return printable(f"{self.place}: {text}" if self.place else text)

    def __str__(self) -> str:
        return self.on("python")


class About(NamedTuple):
    """What a note concerns. It is shown beside these stocks' and fisheries' figures."""

    stocks: tuple[str, ...] = ()
    fisheries: tuple[str, ...] = ()
    place: str = ""  # a file, or a table of a rule file
    keys: tuple[str, ...] = ()  # columns or keys there


NOTHING = About()


def about(stocks: Iterable[Any] = (), fisheries: Iterable[Any] = ()) -> About:
    return About(tuple(dict.fromkeys(map(str, stocks))), tuple(dict.fromkeys(map(str, fisheries))))


@dataclass(frozen=True)
class Note:
    """Something assumed, borrowed or worth a second look, and how many fish it involves.

    A warning says that an answer may be wrong, or may not be to the question that was meant.
    """

    topic: str  # a heading, for people
    text: str
    fish: float | None = None
    _: KW_ONLY
    severity: Severity = "note"
    code: str = ""  # for programs; by default the topic, with hyphens for spaces
    about: About = NOTHING
    advice: str | Remedy = ""
    lead: str = ""  # what goes before the text: its file, scenario or year
    figures: tuple[float, ...] = ()  # the numbers in the text that differ from run to run
    routine: bool = False  # it cannot affect an answer, so it is kept out of the reader's way

    def __post_init__(self) -> None:
        object.__setattr__(self, "code", self.code or self.topic.lower().replace(" ", "-"))
        object.__setattr__(self, "advice", remedy(self.advice))

    @property
    def warns(self) -> bool:
        return self.severity == "warning"

    @property
    def message(self) -> str:
        return self.on("python", fish=False)

    def on(self, screen: Screen, *, fish: bool = True) -> str:
        """The whole note, with its remedy in the terms of that screen."""
        said = "Warning: " * self.warns + self.lead + self.text
        counted = f"({amount(self.fish)} fish)" if fish and self.fish is not None else ""
        return " ".join(filter(None, [said, remedy(self.advice).on(screen), counted]))

    def __str__(self) -> str:
        return self.on("python")

    def led_by(self, lead: str) -> "Note":
        return replace(self, lead=lead + self.lead)

    def repeats(self, other: "Note") -> bool:
        """Whether the two say the same of the same things, with figures within 2%."""
        if (self.code, self.about, self.lead) != (other.code, other.about, other.lead):
            return False
        if not self.figures or len(self.figures) != len(other.figures):
            return self.text == other.text
        pairs = zip(self.figures, other.figures, strict=True)
        return all(math.isclose(own, others, rel_tol=0.02) for own, others in pairs)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Note":
        """Raises ValueError, TypeError or LookupError if it is not what `to_dict` gave."""
        topic, fish = str(stored["topic"]), stored.get("fish")
        fish = None if fish is None else float(fish)
        if "message" in stored:  # saved formats 1 and 2 marked a warning only in its words
            lead, mark, text = str(stored["message"]).partition("Warning: ")
            return cls(topic, lead + text, fish, severity="warning" if mark else "note")
        stocks, fisheries, place, keys = stored["about"]
        return cls(
            topic,
            str(stored["text"]),
            fish,
            severity="warning" if stored["severity"] == "warning" else "note",
            code=str(stored["code"]),
            about=about(stocks, fisheries)._replace(place=str(place), keys=tuple(map(str, keys))),
            advice=Remedy(*map(str, stored["advice"])),
            lead=str(stored["lead"]),
            routine=bool(stored["routine"]),
        )


def warning(topic: str, text: str, fish: float | None = None, **more: Any) -> Note:
    """`text` follows "Warning: ", which printers add."""
    return Note(topic, text, fish, severity="warning", **more)


def warnings_first(notes: Iterable[Note]) -> list[Note]:
    return sorted(notes, key=lambda note: not note.warns)


def unshared(notes: Iterable[Note], said: Sequence[Note]) -> list[Note]:
    """The notes that repeat none of those already said."""
    return [note for note in notes if not any(map(note.repeats, said))]


def note_columns(notes: Sequence[Note], screen: Screen) -> dict[str, list[Any]]:
    """The columns of every table of notes."""
    return {
        "topic": [note.topic for note in notes],
        "message": [note.on(screen, fish=False) for note in notes],
        "fish": [math.nan if note.fish is None else note.fish for note in notes],
        "severity": [note.severity for note in notes],
        "code": [note.code for note in notes],
        "about": ["; ".join([*note.about.stocks, *note.about.fisheries]) for note in notes],
    }
