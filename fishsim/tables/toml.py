"""TOML files, decoded as tolerantly as tables are."""

import re
import tomllib
from pathlib import Path
from typing import Any

from fishsim.errors import InputError
from fishsim.files import PathLike
from fishsim.tables import capacity
from fishsim.tables.decoding import find_encoding, read_bytes, unpack
from fishsim.tables.findings import quoted, refusal
from fishsim.tables.workbook import is_workbook

DEEPEST = 30
# What the line at fault looks like, and the way out. The first that matches is used.
REMEDIES = (
    (r"[\u2018-\u201e]", 'Use straight quotes ("), not the curly ones of a word processor.'),
    (r"^\s*\w+ +\w[\w ]*=", "Join the words of a key with an underscore."),
    (r"=\s*(True|False|TRUE|FALSE|yes|no)\s*(#|$)", "Write true or false, in lower case."),
    (
        r"=\s*\d+(,\d+)+|\d,0\d\d\b",
        "Write numbers with a decimal point and no commas: 20000 or 0.5.",
    ),
    (r"=\s*\.\d", "Put a zero before the decimal point: 0.5."),
    (
        r'=\s*"[^"]*\\',
        "A backslash has a meaning of its own between double quotes. Write / for it.",
    ),
    (r"=\s*(#|$)", "Give a value after the = sign."),
    (r"""=\s*[^\s"'\[{]""", 'Put text, dates and percentages in quotes, as in "06-15".'),
    (r"^[^=\[]*$", "Write each setting as key = value, and start a comment with #."),
)


class WithPlus(float):
    """A number that was written as +0.2, which its writer may have meant as a change."""


def _float(text: str) -> float:
    return WithPlus(text) if text.startswith("+") else float(text)


def read_toml(path: PathLike) -> dict[str, Any]:
    """The content of a TOML file. Raises InputError, with the line, if it cannot be read."""
    label = str(path)
    return parse_toml(read_bytes(Path(path), label, capacity.TOML_BYTES), label)


def parse_toml(content: bytes, label: str) -> dict[str, Any]:
    content = unpack(content, label, capacity.TOML_BYTES)
    if is_workbook(content) or content.startswith(rb"{\rtf"):
        message = "This is not plain text, but a workbook, a document or the like."
        raise refusal(label, message, "Give a .toml file, written in an editor such as Notepad.")
    text = content.decode(find_encoding(content, label))
    text = re.sub(r"\r+\n|\r", "\n", text).lstrip("\ufeff").rstrip("\x1a")
    # Text pasted from a web page or an email is indented and spaced with no-break spaces.
    text = text.replace("\xa0", " ")
    too_deep = refusal(label, "The values are nested too deeply.", "Flatten them.")
    if re.search(r"""(?:\.[\w\-"' \t]++){500}""", text):  # tomllib is quadratic in a key's parts
        raise too_deep
    try:
        parsed = tomllib.loads(text, parse_float=_float)
    except tomllib.TOMLDecodeError as error:
        raise _explained(str(error), text.split("\n"), label) from None
    except RecursionError:
        raise too_deep from None
    except ValueError:
        raise refusal(label, "A number has too many digits.", "Shorten it.") from None
    level: list[Any] = [parsed]
    for _ in range(DEEPEST):
        if any(isinstance(value, int) and value.bit_length() > 64 for value in level):
            raise refusal(label, "A number has too many digits.", "Shorten it.")
        level = [
            item
            for value in level
            if isinstance(value, dict | list)
            for item in (value.values() if isinstance(value, dict) else value)
        ]
    if level:
        raise too_deep
    return parsed


def _explained(error: str, lines: list[str], label: str) -> InputError:
    cause, _, place = error.rpartition(" (at ")
    found = re.match(r"line (\d+)", place)
    number = int(found[1]) if found else len("\n".join(lines).rstrip().split("\n"))
    line = lines[number - 1].strip()[:500]
    if cause.startswith(("Cannot overwrite", "Cannot declare", "Cannot mutate", "Duplicate")):
        remedy = "Give each key once, and start each block of a list with [[double brackets]]."
    else:
        fitting = (remedy for pattern, remedy in REMEDIES if re.search(pattern, line))
        remedy = next(fitting, "Check its quotes, commas and brackets.")
    cause = cause[:1].lower() + cause[1:200]
    return refusal(label, f"Cannot read line {number}, {quoted(line)}: {cause}.", remedy)
