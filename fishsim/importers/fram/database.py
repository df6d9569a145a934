"""A FRAM database, as an Access file or a folder of CSV tables."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from fishsim.errors import InputError
from fishsim.files import PathLike
from fishsim.formats import listing, name_key
from fishsim.importers.fram.access import WHAT_TO_GIVE, AccessFile
from fishsim.importers.fram.schema import AEQ, BASE, INPUTS, RUN, TEXT, VERSIONS, FramTable
from fishsim.notes import Note, Problem, Remedy, by_option, in_turn, warning
from fishsim.tables import Column, TableSchema
from fishsim.tables.reader import inspect_table

TABLE_FILE = re.compile(r"(.+)\.csv(?:\.gz)?", re.IGNORECASE)
EMPTY_FILE = 8  # bytes: a line end, or a pair of quotes, where a table had no rows
GIVE_BASE = by_option(
    "A transfer file holds no base period: give a database that holds it, with {}.",
    "base",
    flag="--base DATABASE",
    page="A transfer file holds no base period: choose Add the base period.",
)
BASE_TABLES = {table.name for table in (*INPUTS.values(), AEQ) if RUN not in table.needed}


class Database:
    """Each table is read once, when first asked for. `notes` holds what reading assumed."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)
        self.notes: list[Note] = []
        self._read: dict[tuple[str, ...], pd.DataFrame] = {}
        self._access: AccessFile | None = None
        if self.path.is_dir():
            try:
                files = [TABLE_FILE.fullmatch(file.name) for file in sorted(self.path.iterdir())]
            except OSError as error:
                raise self.refusal(f"Cannot read it: {error.strerror}.") from error
            self._names = {file[1].casefold(): file[0] for file in reversed(files) if file}
        elif self.path.exists():
            self._access = AccessFile(self.path)
            self._names = {name.casefold(): name for name in self._access.tables}
        else:
            raise self.refusal("There is no such file or folder.", WHAT_TO_GIVE)
        if not any(map(self.has, INPUTS)):
            raise self.refusal("It holds none of FRAM's tables.", WHAT_TO_GIVE)

    def refusal(self, message: str, remedy: str | Remedy = "") -> InputError:
        return InputError(Problem(message, remedy, str(self.path)))

    def problem(
        self, table: str, message: str, remedy: str | Remedy, row: int | None = None
    ) -> Problem:
        """Rows of an Access table have no numbers, so a message also names the row's keys."""
        if self._access:
            return Problem(message, remedy, f"{self.path}, table {table}")
        return Problem(message, remedy, str(self.path / self._names[table.casefold()]), row)

    def has(self, table: str) -> bool:
        return table.casefold() in self._names

    def require(self, tables: Sequence[str]) -> None:
        if missing := [table for table in tables if not self.has(table)]:
            remedy: str | Remedy = "Give FRAM's whole database."
            if not self._access:
                remedy = f"Export each, even if it is empty, with a name like {missing[0]}.csv."
            if "BaseExploitationRate" in missing:
                remedy = GIVE_BASE
            names = listing(missing, len(missing))
            raise self.refusal(f"It has no table called {names}.", remedy)

    def table(self, declared: FramTable) -> pd.DataFrame:
        """The declared columns, and `row`. A missing table is empty; blanks are NaN or ""."""
        if (key := (declared.name, *declared.columns)) not in self._read:
            frame = self._load(declared) if self.has(declared.name) else pd.DataFrame()
            if len(frame) and (missing := [c for c in declared.needed if c not in frame]):
                message = f"There is no column called {listing(missing)}."
                raise InputError(self.problem(declared.name, message, "Use FRAM's whole table."))
            frame = frame.reindex(columns=[*declared.columns, "row"])
            for column in declared.columns:
                if column in TEXT:
                    frame[column] = pd.Series(map(_text, frame[column]), frame.index, object)
                else:
                    frame[column] = pd.to_numeric(frame[column], errors="coerce").astype(float)
            self._read[key] = frame
        return self._read[key]

    def rows(self, table: str, key: str, value: float) -> pd.DataFrame:
        """The rows of an input table for one base period or run."""
        frame = self.table(INPUTS[table])
        if key not in INPUTS[table].needed and frame[key].isna().all():
            return frame  # an older table, with one set of rows for every base period
        return frame[frame[key] == value]

    def _load(self, declared: FramTable) -> pd.DataFrame:
        name = self._names[declared.name.casefold()]
        if self._access:
            frame = self._access.read(name, declared.columns)
            return frame.assign(row=np.arange(1, len(frame) + 1))
        file = self.path / name
        if file.is_file() and file.stat().st_size <= EMPTY_FILE:
            return pd.DataFrame()
        columns = tuple(
            Column(column, "raw" if column in TEXT else "number", required=False)
            for column in declared.columns
        )
        table = TableSchema(declared.name, columns, may_be_empty=True, has_other_columns=True)
        reading = inspect_table(file, table, str(file))
        if reading.found.problems:
            raise InputError(reading.found.problems)
        # A program wrote it, so "402,181" is a run and a stock, and no number typed with a comma.
        self.notes += [note for note in reading.found.notes if note.code != "split-numbers"]
        return reading.frame[[*reading.units, "row"]]

    def check_base(self, run: int) -> None:
        """Only a transfer file's base period can be in doubt."""

    def runs(self) -> pd.DataFrame:
        """Every run: run, name, title, year, species and base_period."""
        self.require(["RunID", "BaseID"])
        runs = self.table(INPUTS["RunID"]).dropna(subset=[RUN, BASE]).drop_duplicates(RUN)
        runs = runs.sort_values(RUN, ignore_index=True)
        bases = self.table(INPUTS["BaseID"])
        species = dict(zip(bases[BASE], bases["SpeciesName"], strict=True))
        return pd.DataFrame(
            {
                "run": runs[RUN].astype(int),
                "name": runs["RunName"],
                "title": runs["RunTitle"],
                "year": runs["RunYear"],
                "species": [species.get(base, "").lower() for base in runs[BASE]],
                "base_period": runs[BASE].astype(int),
            }
        )


def _text(cell: object) -> str:
    """One line of printable text, so that it is safe in a comment of a rule file."""
    if pd.isna(cell):
        return ""
    return " ".join("".join(c if c.isprintable() else " " for c in str(cell)).split())


class Transfer(Database):
    """A transfer file's runs, on the base periods and labels of another database."""

    def __init__(self, path: PathLike, base: Database) -> None:
        self.base = base
        self.own = Database(path)
        self.path, self.notes = self.own.path, self.own.notes
        base.notes = self.notes
        base.require(["BaseID"])

    def _holder(self, table: str) -> Database:
        return self.base if table in BASE_TABLES else self.own

    def has(self, table: str) -> bool:
        return self._holder(table).has(table)

    def table(self, declared: FramTable) -> pd.DataFrame:
        return self._holder(declared.name).table(declared)

    def problem(
        self, table: str, message: str, remedy: str | Remedy, row: int | None = None
    ) -> Problem:
        return self._holder(table).problem(table, message, remedy, row)

    def require(self, tables: Sequence[str]) -> None:
        for holder in (self.own, self.base):
            holder.require([table for table in tables if self._holder(table) is holder])

    def runs(self) -> pd.DataFrame:
        """Each agency numbers its base periods for itself, so they are found by name first."""
        if not self.own.has("BaseID"):
            return super().runs()
        runs = self.own.runs()
        runs["base_period"] = [
            own if (same := self._same_base(own)) is None else same for own in runs["base_period"]
        ]
        return runs

    def check_base(self, run: int) -> None:
        """Refuse a run whose base period is not there, and warn of one that may be another."""
        number = int(self.rows("RunID", RUN, run)[BASE].dropna().iat[0])
        wanted, found = (holder.rows("BaseID", BASE, number) for holder in (self.own, self.base))
        if self._same_base(number) is not None or (wanted.empty and len(found)):
            return
        name = f"base period {number}" + "".join(f" ({n})" for n in wanted["BasePeriodName"] if n)
        if found.empty or _kind(found.iloc[-1]) != _kind(wanted.iloc[-1]):
            bases = self.base.table(INPUTS["BaseID"]).dropna(subset=BASE)
            held = listing(
                f"{row[BASE]:g} ({row['BasePeriodName']})" for _, row in bases.iterrows()
            )
            advice = by_option(
                "Give {} a database that does.", "base", page="Choose one that does."
            )
            remedy = in_turn(advice, f"This one holds {held or 'none'}.")
            raise self.base.refusal(f"It does not hold {name}, which run {run} uses.", remedy)
        if (other := found["BasePeriodName"].iat[-1]) != wanted["BasePeriodName"].iat[-1]:
            message = (
                f"run {run} was made on {name}, but {self.base.path.name} calls that "
                f"number '{other}'. It is used all the same. Check that it is the same base period."
            )
            self.notes.append(warning("base period", message))

    def _same_base(self, number: int) -> int | None:
        """The base database's number for the base period that has this one's name."""
        wanted = self.own.rows("BaseID", BASE, number)
        if wanted.empty or not (name := name_key(wanted["BasePeriodName"].iat[-1])):
            return None
        same = [
            int(row[BASE])
            for _, row in self.base.table(INPUTS["BaseID"]).dropna(subset=BASE).iterrows()
            if name_key(row["BasePeriodName"]) == name and _kind(row) == _kind(wanted.iloc[-1])
        ]
        return number if number in same else next(iter(same), None)


def open_database(path: PathLike, base: PathLike | None = None) -> Database:
    return Database(path) if base is None else Transfer(path, Database(base))


def _kind(base_period: pd.Series) -> tuple[object, ...]:
    """What its runs' stock, fishery and step ids refer to."""
    versions = (0 if pd.isna(version) else version for version in base_period[list(VERSIONS)])
    return base_period["SpeciesName"].lower(), *versions
