"""A base year as a study."""

from typing import Any

import numpy as np
import pandas as pd

from fishsim.formats import listing
from fishsim.importers.fram.base_period import BaseYear
from fishsim.importers.fram.schema import AGE, CHINOOK
from fishsim.model.arrays import Flags, Floats, Ints
from fishsim.notes import Note
from fishsim.study import Study
from fishsim.study.study import FROM_FRAM

AREA = "All waters"  # FRAM has no areas: each stock is one pool
DIGITS = 7
EVEN_ENOUGH = 1e-4  # FRAM's natural mortality is rounded to four places
YOUNGEST_CHINOOK_SPAWNER = 3  # FRAM leaves jacks out of the escapement in its rates


def rounded(values: Floats) -> list[float]:
    return [float(f"{value:.{DIGITS}g}") for value in values.tolist()]


def make_study(year: BaseYear, catch_equation: str, notes: list[Note]) -> Study:
    dims, tables = year.base.dims, _Tables(year)
    for topic, names, kept, why in (
        ("stocks", dims.stocks, year.abundance.any(axis=1), "no base cohort"),
        ("fisheries", tables.fishery, year.is_open.any(axis=1), "no base rates"),
    ):
        if not kept.all():
            left_out = listing(names[place] for place in np.flatnonzero(~kept))
            notes.append(Note(topic, f"Left out, with {why}: {left_out}."))
    if not year.is_open.any():
        message = f"Base period {dims.base_period} has no fishing."
        raise dims.database.refusal(message, "Check the table BaseExploitationRate.")
    repeated = len(dims.later_steps)
    return Study(
        name=f"FRAM {dims.species} base period {dims.base_period}",
        description=(
            f"{FROM_FRAM} {dims.base_period} ({dims.name or 'unnamed'}) of "
            f"{dims.database.path.resolve().name}, with every fishery scaler at 1."
        ),
        length_unit="mm",
        weight_unit="kg",
        period_starts=tables.period_starts,
        catch_equation=catch_equation,
        length_memory=False,
        accounting_year_start=dims.steps[repeated].date(0) if repeated else None,
        youngest_spawner_age=YOUNGEST_CHINOOK_SPAWNER if dims.species == CHINOOK else None,
        areas=[{"area": AREA, "kind": "ocean"}],
        fisheries=tables.fisheries(),
        seasons=tables.seasons(),
        stocks=tables.stocks(),
        lengths=tables.lengths(),
        mortality=tables.mortality(),
        catch=tables.records(year.catch, year.catch > 0),
        releases=tables.releases(),
        escapement=tables.escapement(),
    )


class _Tables:
    """A step in which fish mature ends with a period of one day, for terminal fishing and
    escapement. That keeps them after the ocean fishing, as in FRAM."""

    def __init__(self, year: BaseYear) -> None:
        self.year, self.base, self.dims = year, year.base, year.base.dims
        self.stock = np.array(self.dims.stocks, dtype=object)
        self.fishery = np.array([f.name for f in self.dims.fisheries], dtype=object)
        self.age = self.dims.ids[AGE]
        self.has_run = year.escapement.sum(axis=(0, 1)) > 0  # (step,)
        self.period_starts = [
            step.date(day)
            for step, has_run in zip(self.dims.steps, self.has_run, strict=True)
            for day in (0, -1)[: 1 + has_run]
        ]
        self.last_period: Ints = np.cumsum(1 + self.has_run)  # (step,)
        self.first_period: Ints = self.last_period - self.has_run
        self.period = np.where(self.base.terminal, self.last_period, self.first_period)
        self.rates = {
            "release_mortality": self.base.release_mortality,
            "dropoff_rate": self.base.dropoff_rate,
        }

    def _usual(self, rate: Floats) -> Floats:
        """(fishery,) its rate in the last step that it is open. Seasons give any other."""
        is_open = self.year.is_open
        return rate[np.arange(len(rate)), is_open.cumsum(axis=1).argmax(axis=1)]

    def fisheries(self) -> pd.DataFrame:
        fisheries = self.dims.fisheries
        table = {
            "fishery": self.fishery,
            "area": AREA,
            "species": self.dims.species,
            "gear": [fishery.gear for fishery in fisheries],
            "sector": [fishery.sector for fishery in fisheries],
            "group": [fishery.group for fishery in fisheries],
            "region": [fishery.region for fishery in fisheries],
            "modelled_share": rounded(np.minimum(self.base.modelled_share, 1)),
            **{name: rounded(self._usual(rate)) for name, rate in self.rates.items()},
        }
        return pd.DataFrame(table)[self.year.is_open.any(axis=1)]

    def seasons(self) -> pd.DataFrame:
        fishery, step = cell = np.nonzero(self.year.is_open)
        steps = [self.dims.steps[place] for place in step]
        terminal, limit = self.base.terminal[cell], self.year.size_limit[cell]
        early = self.has_run[step] & ~terminal
        table: dict[str, Any] = {
            "fishery": self.fishery[fishery],
            "opens": [s.date(-int(late)) for s, late in zip(steps, terminal, strict=True)],
            "closes": [s.date(-1 - int(days)) for s, days in zip(steps, early, strict=True)],
            "min_length": np.where(limit > 0, limit, np.nan),
        }
        for name, rate in self.rates.items():
            usual = rate[cell] == self._usual(rate)[fishery]
            table[name] = np.where(usual, np.nan, rounded(rate[cell]))
        return pd.DataFrame(table)

    def stocks(self) -> pd.DataFrame:
        alive = self.year.abundance > 0
        table = {
            "stock": self.stock,
            "species": self.dims.species,
            "recruit_age": self.age[alive.argmax(axis=1)],
            "marked": self.dims.marked,
        }
        return pd.DataFrame(table)[alive.any(axis=1)]

    def lengths(self) -> pd.DataFrame | None:
        if self.base.lengths is None:
            return None
        steps = np.repeat(np.arange(len(self.has_run)), 1 + self.has_run)
        stock, age, period = np.nonzero(np.ones(len(steps)) * self.year.abundance[:, :, None])
        step = steps[period]
        fish = (period + 1 != self.first_period[step]).astype(np.intp), stock, age, step
        table = {"stock": self.stock[stock], "age": self.age[age], "period": period + 1}
        mean, sd = self.base.lengths.mean[fish], self.base.lengths.sd[fish]
        return pd.DataFrame({**table, "mean": mean.round(3), "sd": sd.round(3)})

    def mortality(self) -> list[dict[str, Any]]:
        """One annual rate for an age, unless its deaths fall unevenly on the months."""
        steps, rows = self.dims.steps, []
        years = np.array([len(step.months) / 12 for step in steps])
        for age, survival in zip(self.age, 1 - self.base.natural_mortality, strict=True):
            if np.abs(survival.prod() ** years - survival).max() < EVEN_ENOUGH:
                rows.append({"age": age, "annual_rate": round(1 - survival.prod(), DIGITS)})
            else:
                rates = np.minimum(1 - survival ** (1 / years), 1 - 1e-12)
                rows += [
                    {"age": age, "month": month + 1, "annual_rate": round(rate, 12)}
                    for step, rate in zip(steps, rates, strict=True)
                    for month in step.months
                ]
        return rows

    def records(self, numbers: Floats, chosen: Flags) -> pd.DataFrame:
        stock, age, fishery, step = np.nonzero(chosen)
        table = {
            "stock": self.stock[stock],
            "age": self.age[age],
            "period": self.period[fishery, step],
            "fishery": self.fishery[fishery],
            "maturity": np.where(self.base.terminal[fishery, step], "maturing", ""),
            "number": rounded(numbers[chosen]),
        }
        return pd.DataFrame(table)

    def releases(self) -> pd.DataFrame:
        """Sublegal encounters. Fish with no row would borrow the contact rate of legal fish of
        their own age or an older one, so where FRAM meets none, a row says 0."""
        year = self.year
        caught = np.logical_or.accumulate(year.catch[:, ::-1] > 0, axis=1)[:, ::-1]
        borrows = caught & (year.size_limit > 0) & (year.abundance > 0)[:, :, None, None]
        met = self.records(year.sublegal, borrows | (year.sublegal > 0))
        younger = np.roll(borrows, -1, axis=1) & borrows & self.base.terminal
        younger[:, -1] = False
        at_sea = self.records(0 * year.sublegal, younger).assign(maturity="immature")
        return pd.concat([met, at_sea], ignore_index=True).assign(size="sublegal")

    def escapement(self) -> pd.DataFrame:
        stock, age, step = fish = np.nonzero(self.year.escapement)
        table = {"stock": self.stock[stock], "age": self.age[age], "period": self.last_period[step]}
        return pd.DataFrame({**table, "number": rounded(self.year.escapement[fish])})
