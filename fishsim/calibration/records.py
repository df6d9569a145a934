"""The catch and releases that a calibration must return, as arrays."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from fishsim.errors import InputError
from fishsim.model.arrays import Flags, Floats, Index, Ints
from fishsim.model.population import MATURITIES, Ages
from fishsim.notes import NOTHING, About, Note, Problem
from fishsim.study import Study

ANY = -1


class SetupFindings:
    """`broken` names tables that lost rows to other problems, so checks that lean on them rest."""

    def __init__(self, study: Study, broken: Collection[str] = ()) -> None:
        self.study, self.broken = study, set(broken)
        self.problems: list[Problem] = []
        self.notes: list[Note] = []

    def problem(
        self, table: str, row: int | None, message: str, remedy: str, needs: Collection[str] = ()
    ) -> None:
        if self.broken.isdisjoint(needs):
            source = self.study.sources.get(table, table)
            self.problems.append(Problem(message, remedy, source, int(row) if row else None))

    def note(
        self, topic: str, message: str, fish: float | None = None, subject: About = NOTHING
    ) -> None:
        self.notes.append(
            Note(topic, message, None if fish is None else float(fish), about=subject)
        )

    def stop_if_any(self) -> None:
        if self.problems:
            raise InputError(dict.fromkeys(self.problems))


def codes(values: pd.Series, names: Sequence[str]) -> Ints:
    """Each value's place among `names`, or ANY for a blank."""
    return np.asarray(pd.Index(list(names), dtype=object).get_indexer(values), dtype=np.intp)


def whole(values: pd.Series) -> Ints:
    """A column of whole numbers, with ANY for a blank."""
    return np.nan_to_num(values.to_numpy(float), nan=ANY).astype(np.intp)


def winning_rows(table: pd.DataFrame, ages: Ages, time: str, times: int) -> Ints:
    """(stage, time) the row with the most keys filled that matches each, or -1.

    The keys are stock, age, maturity and the column `time`, which counts from 1 to `times`.
    """
    stage, when = np.divmod(np.arange(len(ages.stage_stock) * times), times)
    wanted = np.array([ages.stage_stock[stage], ages.cohort_age[stage // 2], stage % 2, when + 1])
    keys = np.array(
        [
            codes(table["stock"], ages.stocks),
            whole(table["age"]),
            codes(table["maturity"], MATURITIES),
            whole(table[time]),
        ]
    )
    shape = tuple(np.maximum(wanted.max(axis=1), keys.max(axis=1, initial=0)) + 1)
    winner = np.full(len(stage), -1)
    filled = keys != ANY
    for pattern in sorted({tuple(column) for column in filled.T.tolist()}, key=sum):
        mask = np.array(pattern)[:, None]
        rows = np.flatnonzero((filled == mask).all(axis=0))
        offered = np.ravel_multi_index(keys[:, rows] * mask, shape)
        order = np.argsort(offered)
        asked = np.ravel_multi_index(wanted * mask, shape)
        found = order[np.minimum(np.searchsorted(offered[order], asked), len(rows) - 1)]
        winner = np.where(offered[found] == asked, rows[found], winner)
    return winner.reshape(-1, times)


def values_at(table: pd.DataFrame, column: str, rows: Ints) -> np.ndarray:
    """The column's values at `rows`, with NaN for -1."""
    return np.append(table[column].to_numpy(float), np.nan)[rows]


@dataclass(frozen=True, eq=False)
class Records:
    released: Flags  # from the releases table, not the catch table
    sublegal: Flags
    index: Ints  # its place in that table
    row: Ints
    stock: Ints
    age: Ints
    cohort: Ints
    maturity: Ints  # ANY where not recorded
    period: Ints
    target: Ints
    number: Floats

    def __len__(self) -> int:
        return len(self.number)

    def __getitem__(self, which: Flags | Ints) -> "Records":
        return Records(*(getattr(self, field.name)[which] for field in fields(self)))

    @property
    def stages(self) -> Ints:
        """(record, maturity)"""
        return 2 * self.cohort[:, None] + np.arange(2)

    @property
    def names(self) -> Flags:
        """(record, maturity) the maturities that it may cover."""
        return (self.maturity[:, None] == ANY) | (self.maturity[:, None] == np.arange(2))

    def describe(self, study: Study, record: Index) -> str:
        """'12 maturing age-3 Naselle caught by Bay net in period 20'"""
        maturity = f"{MATURITIES[self.maturity[record]]} " if self.maturity[record] != ANY else ""
        return (
            f"{self.number[record]:,.6g} {maturity}age-{self.age[record]} "
            f"{study.stocks['stock'].iat[self.stock[record]]} "
            f"{'released' if self.released[record] else 'caught'} by "
            f"{study.fisheries['fishery'].iat[self.target[record]]} "
            f"in period {self.period[record] + 1}"
        )

    def complain(
        self,
        findings: SetupFindings,
        record: Index,
        what: str,
        remedy: str,
        needs: tuple[str, ...] = (),
    ) -> None:
        table = "releases" if self.released[record] else "catch"
        message = f"{self.describe(findings.study, record)}: {what}"
        findings.problem(table, self.row[record], message, remedy, needs)


def make_records(study: Study, ages: Ages) -> Records:
    """Every row of both tables, zeros too. A target is a row of the fisheries table."""
    columns = ["stock", "age", "period", "fishery", "maturity", "number", "row"]
    tables = study.catch, study.releases
    both = {name: np.concatenate([table[name].to_numpy() for table in tables]) for name in columns}
    stock = codes(pd.Series(both["stock"], dtype=object), ages.stocks)
    fisheries = list(dict.fromkeys(study.fisheries["fishery"]))
    species = list(dict.fromkeys([*study.fisheries["species"], *study.stocks["species"]]))
    target = np.full((len(fisheries), len(species)), -1)
    target[
        codes(study.fisheries["fishery"], fisheries), codes(study.fisheries["species"], species)
    ] = np.arange(len(study.fisheries))
    fishery = codes(pd.Series(both["fishery"], dtype=object), fisheries)
    released = np.arange(len(stock)) >= len(study.catch)
    age = both["age"].astype(np.intp)
    return Records(
        released=released,
        sublegal=np.append(released[: len(study.catch)], study.releases["size"] == "sublegal"),
        index=np.arange(len(stock)) - released * len(study.catch),
        row=both["row"].astype(np.intp),
        stock=stock,
        age=age,
        cohort=ages.cohort(stock, age),
        maturity=codes(pd.Series(both["maturity"], dtype=object), MATURITIES),
        period=both["period"].astype(np.intp) - 1,
        target=target[fishery, codes(study.stocks["species"], species)[stock]],
        number=both["number"].astype(float),
    )
