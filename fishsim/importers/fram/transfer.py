"""A transfer file, in which agencies exchange runs without their base period."""

from collections.abc import Sequence

import pandas as pd

from fishsim.errors import Note, Problem, listing, name_key
from fishsim.files import PathLike
from fishsim.importers.fram.database import Database
from fishsim.importers.fram.schema import AEQ, BASE, INPUTS, RUN, VERSIONS, FramTable

BASE_TABLES = {table.name for table in (*INPUTS.values(), AEQ) if RUN not in table.needed}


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

    def problem(self, table: str, message: str, remedy: str, row: int | None = None) -> Problem:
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
            remedy = f"Give --base a database that does. This one holds {held or 'none'}."
            raise self.base.refusal(f"It does not hold {name}, which run {run} uses.", remedy)
        if (other := found["BasePeriodName"].iat[-1]) != wanted["BasePeriodName"].iat[-1]:
            message = (
                f"Warning: run {run} was made on {name}, but {self.base.path.name} calls that "
                f"number '{other}'. It is used all the same. Check that it is the same base period."
            )
            self.notes.append(Note("base period", message))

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
    return base_period["SpeciesName"].lower(), *base_period[list(VERSIONS)].fillna(0)
