"""The catch and releases that a calibration must return, as arrays."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from fishsim.calibration.findings import Findings
from fishsim.calibration.lookup import ANY, codes
from fishsim.model.arrays import Flags, Floats, Index, Ints
from fishsim.model.population import MATURITIES, Ages
from fishsim.study import Study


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
        self, findings: Findings, record: Index, what: str, remedy: str, needs: tuple[str, ...] = ()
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
