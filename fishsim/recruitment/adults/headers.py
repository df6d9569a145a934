"""Which column of a brood table holds what, under the many names that agencies use."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fishsim.errors import InputError, Problem, listing, suggest
from fishsim.recruitment.inputs import COUNTS, Source, label
from fishsim.tables import Column, Table
from fishsim.tables.findings import quoted
from fishsim.tables.header import UNIT, header_key
from fishsim.tables.reader import inspect_table

# In order of preference, and in the form of `header_key`.
USUAL_NAMES = {
    "stock": "stock stockname population populationname popname river system cuname cunm cu "
    "conservationunit stream stockid cuid pop",
    "species": "species",
    "year": "broodyear broodyr by byr bry brood byear brdyr year yr",
    "spawners": "spawners spawner spawn totalspawners spawningescapement spn sp s escapement "
    "totalescapement esc ets",
    "recruits": "recruits recruit recruitment totalrecruits rectotal totalrec recs rec r "
    "totalreturn totalreturns returns return",
    "use": "use useflag",
}
# A header that is none of those is taken if it alone holds one of these words.
WORDS = {"year": "broody", "spawners": "spawn|escapement", "recruits": "recruit"}
NOT_A_COUNT = re.compile(r"per|/|ratio|log|hatchery|(?<![a-z])(ln|cv|se|sd|pred)(?![a-z])", re.I)
BY_AGE = re.compile(
    r"((?:recruits?|recs?|returns?|ret|r|x)?[\W_]*(?:at)?[\W_]*(?:age)?)[\W_]*(\d)(?:[._]?(\d))?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Headers:
    """The header taken for each of `USUAL_NAMES` that the table has, and those of recruits by age.

    A table may give its ages in more than one notation. Each is a mapping from header to total age.
    """

    taken: dict[str, str]
    ages: list[dict[str, int]]
    unused: list[str]

    def __str__(self) -> str:
        parts = [f"{quoted(header)} as {role}" for role, header in self.taken.items()]
        text = f"Columns taken: {', '.join(parts)}.".replace("' as year", "' as the brood year")
        for ages in self.ages:
            named = listing((f"{quoted(header)} (age {age})" for header, age in ages.items()), 8)
            use = (
                "The ages of the recruits are in"
                if "recruits" in self.taken
                else "Recruits are the sum of"
            )
            text += f" {use} {named}."
        if self.unused:
            text += f" Not used: {listing(map(quoted, self.unused), 8)}."
        return text


def brood_headers(
    source: Source, chosen: Mapping[str, str], covariates: Sequence[str]
) -> Headers | None:
    """The headers of a brood table, or None for a table of smolts, catch and escapement.

    `chosen` gives the header for any of `USUAL_NAMES`, in place of the usual ones.
    """
    file = label(source, "counts")
    for role in chosen:
        if role not in USUAL_NAMES:
            raise InputError(Problem(f"A brood table has no '{role}'.", suggest(role, USUAL_NAMES)))
    cells = _header_cells(source, chosen, file)
    keys = {_key(cell): cell for cell in reversed(cells)}
    papers = {c.name for c in COUNTS if any(name in keys for name in (c.name, *c.aliases))}
    if not chosen and (not cells or len(papers) == len(COUNTS)):
        return None

    taken = {}
    for role, name in chosen.items():
        if _key(name) not in keys:
            message = f"There is no column {quoted(name)} to take as {role}."
            raise InputError(Problem(message, suggest(name, cells), file))
        taken[role] = keys[_key(name)]
    spoken_for = {_key(name) for name in covariates} - {*WORDS}
    spoken_for |= {_key(name) for name in chosen.values()}
    free = [cell for cell in cells if _key(cell) not in spoken_for]
    ages = _ages(free)
    free = [cell for cell in free if not any(cell in notation for notation in ages)]
    for role, names in USUAL_NAMES.items():
        usual = [keys[name] for name in names.split() if keys.get(name) in free]
        if role not in taken and (found := usual[:1] or _only_likely(role, free)):
            taken[role] = found[0]
            free.remove(found[0])

    missing = [role for role in WORDS if role not in taken and not (role == "recruits" and ages)]
    if missing and "smolts" in papers and "recruits" in missing and not chosen:
        return None
    if missing:
        raise InputError(_lacking(role, cells, file, papers) for role in missing)
    return Headers({role: taken[role] for role in USUAL_NAMES if role in taken}, ages, free)


def _header_cells(source: Source, chosen: Mapping[str, str], file: str) -> list[str]:
    """The header as it was typed, or nothing if only a table of smolts can be found."""
    names = {role: text.split() for role, text in USUAL_NAMES.items()}
    names |= {"smolts": ["smolt"], "catch": ["harvest"], "chosen": [*chosen.values()]}
    columns = (Column(n, "raw", required=n in WORDS, aliases=tuple(names[n])) for n in names)
    reading = inspect_table(source, Table("counts", tuple(columns), has_other_columns=True), file)
    if reading.header is None and (
        chosen or inspect_table(source, Table("counts", COUNTS), file).header is None
    ):
        raise InputError(reading.found.problems)
    return [cell for cell in reading.header.cells if header_key(cell)] if reading.header else []


def _key(cell: str) -> str:
    return header_key(parts[1] if (parts := UNIT.fullmatch(cell)) else cell)


def _only_likely(role: str, cells: Sequence[str]) -> list[str]:
    likely = [cell for cell in cells if role in WORDS and re.search(WORDS[role], header_key(cell))]
    likely = [cell for cell in likely if not NOT_A_COUNT.search(cell)]
    return likely if len(likely) == 1 else []


def _ages(cells: Sequence[str]) -> list[dict[str, int]]:
    """The total age of each column of recruits by age, in each notation.

    `4` is a total age. `1.3` is European: a winter in fresh water and three at sea make age 5.
    Gilbert and Rich write that fish `52`, with its total age first, which is never the smaller.
    """
    notations: dict[tuple[str, bool], dict[str, tuple[int, int]]] = {}
    for cell in cells:
        if parts := BY_AGE.fullmatch(cell):
            digits = int(parts[2]), int(parts[3] or 0)
            notations.setdefault((header_key(parts[1]), digits[1] > 0), {})[cell] = digits
    ages = []
    for (prefix, _), digits_of in notations.items():
        european = any(first < max(second, 2) and second for first, second in digits_of.values())
        found = {cell: sum(two) + 1 if european else two[0] for cell, two in digits_of.items()}
        if min(found.values()) > 0 and (len(found) > 1 or prefix.startswith("re")):
            ages.append(found)
    return ages


def _lacking(role: str, cells: Sequence[str], file: str, papers: set[str]) -> Problem:
    message = f"No column is known to hold the {'brood year' if role == 'year' else role}."
    remedy = f"Name one with --column {role}=NAME. The table has {listing(map(quoted, cells), 12)}."
    if role == "recruits":
        remedy = f"Recruits are the adults that a row's spawners produced. {remedy}"
        if "catch" in papers:
            remedy += " If it is a table of smolts and catch, the column 'smolts' is missing."
    return Problem(message, remedy, file)
