"""Which columns of a table of adults hold the year, spawners, recruits, catch and ages."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from fishsim.errors import InputError
from fishsim.formats import listing, suggest
from fishsim.notes import Problem, Remedy, by_option, in_turn
from fishsim.recruitment.inputs import COUNTS, Source, label
from fishsim.tables import Column, TableSchema
from fishsim.tables.findings import quoted
from fishsim.tables.header import UNIT, header_key
from fishsim.tables.reader import inspect_table
from fishsim.tables.workbook import Sheet

BROOD_YEAR, RUN_YEAR = "brood-year", "run-year"
BROOD_YEARS = "broodyear broodyr by byr bry brood byear brdyr"
RUN_YEARS = "runyear runyr returnyear returnyr retyear retyr calendaryear"
RETURNS = "totalreturn totalreturns returns return"  # said of a brood, and of a year's run
# In order of preference, and in the form of `header_key`.
USUAL_NAMES = {
    "stock": "stock stockname population populationname popname river system cuname cunm cu "
    "conservationunit stream stockid cuid pop",
    "species": "species",
    "year": f"{BROOD_YEARS} year yr",
    "spawners": "spawners spawner spawn totalspawners spawningescapement spn sp s escapement "
    "totalescapement esc ets",
    "recruits": "recruits recruit recruitment totalrecruits rectotal totalrec recs rec r "
    + RETURNS,
    "use": "use useflag",
    "catch": "totalcatch totalharvest catchtotal harvesttotal catch harvest harv landings c h",
    "run": f"totalrun totalrunsize runtotal runsize run {RETURNS}",
    "age": "age totalage ageclass returnage ageatreturn",
    "share": "share proportion prop percent pct agecomp ageshare ageproportion",
}
# A header that is none of those is taken if it alone holds one of these words.
WORDS = {"year": "broody", "spawners": "spawn|escapement", "recruits": "recruit"}
NOT_A_COUNT = re.compile(r"per|/|ratio|log|hatchery|(?<![a-z])(ln|cv|se|sd|pred)(?![a-z])", re.I)
A_CATCH = re.compile(r"catch(?!ab|ment)|harv|landing", re.I)
NOT_A_CATCH = re.compile(
    r"[%/]|rate|percent|weight|hatchery|harvestable|(?<![a-z])(per|ratio|log|ln|cv|se|sd|var|pred"
    r"|pct|prop|proportion|share|lower|upper|low|high|lcl|ucl|kg|lbs?|pounds|tonnes)(?![a-z])"
    r"(?![\W_]*river)",
    re.I,
)
AGE = r"[\W_]*(?:at)?[\W_]*(?:age)?)[\W_]*(\d)(?:[._]?(\d))?"
BY_AGE = re.compile(rf"((?:recruits?|recs?|returns?|ret|r|x)?{AGE}", re.I)
RUN_BY_AGE = re.compile(
    rf"((?:returns?|ret|r|x|run|[anp]|prop|proportion|pct|percent|share|recruits?|recs?)?{AGE}"
    r"[\W_]*(?:prop|proportion|pct|percent|share)?\W*",
    re.I,
)
Ages = list[dict[str, int]]  # for each notation, the total age of each of its columns


@dataclass(frozen=True)
class Headers:
    """The header taken for each of `USUAL_NAMES` that the table has, and those of fish by age."""

    taken: dict[str, str]
    catches: list[str]  # the columns that add up to the catch
    ages: Ages
    offered: list[str]  # every header but the covariates'
    by: str  # BROOD_YEAR, RUN_YEAR, or "" if the year's header says neither

    @property
    def used(self) -> list[str]:
        by_age = [header for notation in self.ages for header in notation]
        return [*self.taken.values(), *self.catches, *by_age]

    @property
    def says_recruits(self) -> bool:
        """Whether the total, or else the columns by age, go by a word that only a brood has."""
        by_age = [header for notation in self.ages for header in notation]
        names = [self.taken["recruits"]] if "recruits" in self.taken else by_age
        return any(re.search(r"recruit|^rec|^r\d*$", _key(name)) for name in names)

    def without(self, *roles: str) -> "Headers":
        return replace(self, taken={r: name for r, name in self.taken.items() if r not in roles})

    def read_by(self, by: str) -> "Headers":
        """Only the columns that a table by brood year, or one by run year, has a use for."""
        if by == RUN_YEAR:
            return replace(self.without("recruits") if "run" in self.taken else self, by=by)
        ages = ages_of([header for notation in self.ages for header in notation])
        return replace(self.without("run"), catches=[], ages=ages, by=by)

    def __str__(self) -> str:
        roles = {"year": f"the {self.by.replace('-', ' ')}", "run": "the run"}
        roles |= {"recruits": "the run"} if self.by == RUN_YEAR else {}
        parts = [f"{quoted(name)} as {roles.get(role, role)}" for role, name in self.taken.items()]
        parts += [f"{' + '.join(map(quoted, self.catches))} as catch"] * bool(self.catches)
        text = f"Columns taken: {', '.join(parts)}."
        for ages in self.ages:
            named = listing((f"{quoted(header)} (age {age})" for header, age in ages.items()), 8)
            if self.by == RUN_YEAR:
                text += f" The ages of the run are in {named}."
            elif "recruits" in self.taken:
                text += f" The ages of the recruits are in {named}."
            else:
                text += f" Recruits are the sum of {named}."
        if unused := [cell for cell in self.offered if cell not in self.used]:
            text += f" Not used: {listing(map(quoted, unused), 8)}."
        return text


def adult_headers(
    source: Source | Sheet, chosen: Mapping[str, str], covariates: Sequence[str], by: str | None
) -> Headers | None:
    """The headers of a table of adults, or None for a table of smolts, catch and escapement.

    `chosen` gives the header for any of `USUAL_NAMES`, in place of the usual ones.
    """
    file = label(source, "counts")
    cells = _header_cells(source, chosen, file)
    keys = {_key(cell): cell for cell in reversed(cells)}
    papers = {c.name for c in COUNTS if any(name in keys for name in (c.name, *c.aliases))}
    if not cells or (len(papers) == len(COUNTS) and not chosen and not by):
        return None

    taken = {}
    for role, name in chosen.items():
        if _key(name) not in keys:
            message = f"There is no column {quoted(name)} to take as {role}."
            raise InputError(Problem(message, suggest(name, cells), file))
        taken[role] = keys[_key(name)]
    spoken_for = {_key(name) for name in covariates} - {*WORDS}
    offered = [cell for cell in cells if _key(cell) not in spoken_for]
    free = [cell for cell in offered if _key(cell) not in map(_key, chosen.values())]
    ages = ages_of(free, RUN_BY_AGE)
    free = [cell for cell in free if not any(cell in notation for notation in ages)]
    preferred = {"year": f"{RUN_YEARS} year yr {BROOD_YEARS}"} if by == RUN_YEAR else {}
    for role, names in (USUAL_NAMES | preferred).items():
        usual = [keys[name] for name in names.split() if keys.get(name) in free]
        usual = [cell for cell in usual if role != "catch" or not NOT_A_CATCH.search(cell)]
        if role not in taken and (found := usual[:1] or _only_likely(role, free)):
            taken[role] = found[0]
            free.remove(found[0])
    catches = [taken.pop("catch")] if "catch" in taken else _catches(free)

    year = _key(taken.get("year", ""))
    said = BROOD_YEAR if year in BROOD_YEARS.split() or "brood" in year else ""
    if not year and (found := [keys[name] for name in RUN_YEARS.split() if keys.get(name) in free]):
        taken["year"], said = found[0], RUN_YEAR
    if catches and said != BROOD_YEAR and "run" not in taken and keys.get("total") in free:
        taken.setdefault("recruits", keys["total"])
    has_recruits = "recruits" in taken or ages_of(cells)
    if "smolts" in papers and not has_recruits and not chosen and not by:
        return None
    known = {*taken, *["recruits"] * bool(has_recruits or catches or "run" in taken)}
    if missing := [role for role in WORDS if role not in known]:
        raise InputError(lacking(role, cells, file) for role in missing)
    taken = {role: taken[role] for role in USUAL_NAMES if role in taken}
    headers = Headers(taken, catches, ages, offered, said)
    return headers if "age" in taken and not ages else headers.without("age", "share")


def _header_cells(source: Source | Sheet, chosen: Mapping[str, str], file: str) -> list[str]:
    """The header as it was typed, or nothing if only a table of smolts can be found."""
    names = {role: text.split() for role, text in USUAL_NAMES.items()}
    names["year"] += RUN_YEARS.split()
    del names["age"], names["share"]  # a heading above the columns by age may say either
    names |= {"smolts": ["smolt"], "chosen": [*chosen.values()]}
    columns = (Column(n, "raw", required=n in WORDS, aliases=tuple(names[n])) for n in names)
    reading = inspect_table(
        source, TableSchema("counts", tuple(columns), has_other_columns=True), file
    )
    if reading.header is None and (
        chosen or inspect_table(source, TableSchema("counts", COUNTS), file).header is None
    ):
        raise InputError(reading.found.problems)
    return [cell for cell in reading.header.cells if header_key(cell)] if reading.header else []


def _key(cell: str) -> str:
    return header_key(parts[1] if (parts := UNIT.fullmatch(cell)) else cell)


def _catches(cells: Sequence[str]) -> list[str]:
    """The headers of fish caught: 'Sport catch', but not 'HarvestCV' or 'harvest rate'."""
    spaced = {cell: re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell) for cell in cells}
    return [cell for cell in cells if A_CATCH.search(cell) and not NOT_A_CATCH.search(spaced[cell])]


def other_catches(headers: Headers) -> str:
    """The columns of catch that are left out, unless the one taken calls itself their total."""
    others = _catches([cell for cell in headers.offered if cell not in headers.used])
    is_total = any("total" in cell.lower() for cell in headers.catches)
    return "" if is_total or not headers.catches else listing(map(quoted, others))


def _only_likely(role: str, cells: Sequence[str]) -> list[str]:
    likely = [cell for cell in cells if role in WORDS and re.search(WORDS[role], header_key(cell))]
    likely = [cell for cell in likely if not NOT_A_COUNT.search(cell)]
    return likely if len(likely) == 1 else []


def ages_of(cells: Sequence[str], pattern: re.Pattern[str] = BY_AGE) -> Ages:
    """The total age of each column of fish by age, in each notation.

    `4` is a total age. `1.3` is European: a winter in fresh water and three at sea make age 5.
    Gilbert and Rich write that fish `52`, with its total age first, which is never the smaller.
    """
    notations: dict[tuple[str, bool], dict[str, tuple[int, int]]] = {}
    for cell in cells:
        if parts := pattern.fullmatch(cell):
            digits = int(parts[2]), int(parts[3] or 0)
            notations.setdefault((header_key(parts[1]), digits[1] > 0), {})[cell] = digits
    ages = []
    for (prefix, _), digits_of in notations.items():
        european = any(first < max(second, 2) and second for first, second in digits_of.values())
        found = {cell: sum(two) + 1 if european else two[0] for cell, two in digits_of.items()}
        if min(found.values()) > 0 and (len(found) > 1 or prefix.startswith("re")):
            ages.append(found)
    return ages


def lacking(role: str, cells: Sequence[str], file: str, more: Remedy | str = "") -> Problem:
    message = f"No column is known to hold the {'brood year' if role == 'year' else role}."
    remedy = by_column("Name one with {}.", role)
    if role == "recruits":
        by_run = by_column("If each row is one year's run, name its catch with {}.", "catch")
        meaning = "Recruits are the adults that a row's spawners produced."
        remedy, more = in_turn(meaning, remedy), more or by_run
    has = f"The table has {listing(map(quoted, cells), 12)}."
    return Problem(message, in_turn(remedy, more, has), file, code="no-column")


def stating(sentence: str, by: str) -> Remedy:
    return by_option(sentence, "by", flag=f"--by {by}", keyword=f'by="{by}"')


def by_column(sentence: str, role: str) -> Remedy:
    keyword = f'columns={{"{role}": NAME}}'
    return by_option(sentence, "columns", flag=f"--column {role}=NAME", keyword=keyword)
