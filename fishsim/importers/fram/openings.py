"""One fishery in one step of a run, as rules, openings and quotas."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from fishsim.importers.fram.base_period import BaseYear
from fishsim.importers.fram.run_inputs import QUOTA, SCALER, Part, RunInputs
from fishsim.importers.fram.schema import AGE, COHO
from fishsim.model.arrays import Flags, Floats, ratio
from fishsim.model.fleet import MAIN

SELECTIVE, NON_RETENTION = "selective", "non-retention"
BY_EFFORT, BY_DAYS, BY_SIZE, IN_ALL = 1, 2, 3, 4  # FRAM's methods for non-retention
HIGH_EFFORT, MOST_EFFORT = 100, 1_000_000  # FRAM has no ceiling; a quota's own is 1,000
NO_RATES = "catch or encounters with no base rates to scale, which FRAM also leaves at 0"
NO_BASIS = "non-retention derived from an ordinary fishery that is closed, or from a quota's effort"


class WrittenTable(NamedTuple):
    table: str
    keys: dict[str, Any]


class Stratum:
    """`clauses` set its fishing, `adjustments` scale its base rates, and `dropped` lists the
    inputs that have no effect, as (why, fish)."""

    def __init__(self, year: BaseYear, inputs: RunInputs, fishery: int, step: int) -> None:
        self.year, self.base, self.inputs, self.cell = year, year.base, inputs, (fishery, step)
        dims = year.base.dims
        self.fishery, self.step = dims.fisheries[fishery], dims.steps[step]
        self.parts = inputs.parts.get(self.cell, [])
        self.clauses: list[WrittenTable] = []
        self.adjustments: list[WrittenTable] = []
        self.dropped: list[tuple[str, float]] = []
        self.extras: list[str] = []  # openings beside the main one
        self.followers: list[str] = []  # those whose effort follows the ordinary fishery's

        forecast = ratio(inputs.abundance, year.abundance)
        if inputs.next_year:  # each cohort is a year older, beside the same recruits again
            older = np.column_stack([forecast[:, 0], forecast[:, :-1]])
            forecast = np.where(inputs.repeated(dims.ids[AGE].tolist()), forecast, older)
        forecast = forecast * inputs.stock_scaler[:, fishery, step, None]
        # Roughly what base effort would meet: (stock, age).
        self.legal = forecast * year.catch[:, :, fishery, step]
        self.sublegal = forecast * year.sublegal[:, :, fishery, step]
        self._non_retention()
        if year.is_open[self.cell]:
            self._retention()
            self._adjust()  # even if the run closes it, since its user may not
        else:
            self.dropped += [(NO_RATES, p.amount) for p in self.parts if p.set_by == QUOTA]

    @property
    def is_fished(self) -> bool:
        return bool(self.year.is_open[self.cell] and (self.parts or self.extras))

    @property
    def when(self) -> str:
        return f"next {self.step}" if self.inputs.next_year else str(self.step)

    def _clause(self, table: str, name: str | None = None, **keys: Any) -> WrittenTable:
        when: dict[str, Any] = {"from": self.step.date(0), "to": self.step.date(-1)}
        when["next_year"] = self.inputs.next_year or None
        keys = {"name": name, "fishery": self.fishery.name, **when, **keys}
        return WrittenTable(table, {key: value for key, value in keys.items() if value is not None})

    def _quota(
        self, number: float, met: float, opening: str | list[str] | None, counts: str | None = None
    ) -> WrittenTable:
        """The study's modelled share stops at 1, so the number takes up any excess."""
        share = self.base.modelled_share[self.cell[0]]
        extra = opening if isinstance(opening, str) and opening != MAIN else None
        return self._clause(
            "quota",
            " ".join(filter(None, [self.fishery.name, self.when, extra])),
            opening=opening,
            number=number * max(share, 1.0),
            counts=counts,
            mode="scale",
            max_effort=MOST_EFFORT if number * share > HIGH_EFFORT * met else None,
        )

    def _retention(self) -> None:
        """The first part takes the main opening, and a second gets one of its own."""
        clauses, limit = [], self.inputs.size_limit[self.cell]
        main = MAIN if self.extras or len(self.parts) > 1 else None
        if not self.parts:
            clauses.append(self._clause("rule", opening=main, effort=0))
        for place, part in enumerate(self.parts):
            changes = self._changes(part)
            if place:
                clauses.append(self._clause("opening", SELECTIVE, **changes))
            elif changes:
                clauses.append(self._clause("rule", opening=main, **changes))
            if part.set_by == QUOTA:
                opening = (
                    SELECTIVE if place else [MAIN, *self.followers] if self.followers else main
                )
                clauses.append(self._quota(part.amount, self._kept(part), opening))
        if self.is_fished and limit != self.year.size_limit[self.cell]:
            clauses.append(self._clause("rule", min_length=limit))
        self.clauses = clauses + self.clauses

    def _changes(self, part: Part) -> dict[str, Any]:
        changes: dict[str, Any] = {}
        if part.set_by == SCALER and part.amount != 1:
            changes["effort"] = part.amount
        if part.selective:
            changes["retain"] = "marked"
            changes |= {key: rate[self.cell] for key, rate in self.inputs.selective.items()}
        return changes

    def _kept(self, part: Part) -> float:
        return float(self.legal[self.base.dims.marked | (not part.selective)].sum())

    def _non_retention(self) -> None:
        method = self.inputs.non_retention_method[self.cell]
        first, second, *selectivity = self.inputs.non_retention[:, *self.cell]
        legal, sublegal = self.legal.sum(), self.sublegal.sum()
        if method and self.base.dims.species == COHO:  # its one input is dead fish
            self._counted(NON_RETENTION, first, legal, "deaths", release_mortality=1)
        elif method == IN_ALL:
            self._counted(NON_RETENTION, first, legal + sublegal, "encounters")
        elif method == BY_SIZE:
            for size, other, number, met in (
                ("legal", "sublegal", first, legal),
                ("sublegal", "legal", second, sublegal),
            ):
                name, counts = f"{NON_RETENTION} {size}", f"{size}_encounters"
                self._counted(name, number, met, counts, size=other, effort=0)
        elif method and any(selectivity) and self.year.is_open[self.cell]:
            self._derived(method, first / second if second else 0.0, selectivity)

    def _open(self, name: str, **changes: Any) -> None:
        self.clauses.append(self._clause("opening", name, retain="none", dropoff_rate=0, **changes))
        self.extras.append(name)

    def _counted(self, name: str, number: float, met: float, counts: str, **changes: Any) -> None:
        """An opening that keeps no fish, and is fished until it has met so many."""
        if number and not met:
            self.dropped.append((NO_RATES, number))
        elif number:
            meets_legal = counts in ("encounters", "legal_encounters")
            if meets_legal and self.fishery.is_puget_sound_sport:
                changes["legal_release_mortality"] = self.base.release_mortality[self.cell] / 2
            self._open(name, **changes)
            self.clauses.append(self._quota(number, met, name, counts))

    def _derived(self, method: float, days: float, selectivity: list[float]) -> None:
        """Effort in step with the ordinary fishery's, or what that leaves of the base effort.
        FRAM applies input 3 to sublegal fish and input 4 to legal ones, unlike its manual."""
        ordinary = next((part for part in self.parts if not part.selective), None)
        if ordinary is None or (method == BY_EFFORT and ordinary.set_by == QUOTA):
            self.dropped.append((NO_BASIS, 0.0))
            return
        scaler = ordinary.amount if ordinary.set_by == SCALER else 1.0
        effort = scaler * days if method == BY_DAYS else 1 - scaler
        if effort <= 0:
            return
        self._open(NON_RETENTION, effort=effort)
        self.followers.append(NON_RETENTION)
        self.clauses += [
            self._clause("rule", opening=NON_RETENTION, size=size, effort=factor)
            for size, factor in zip(("sublegal", "legal"), selectivity, strict=True)
            if factor != 1
        ]

    def _adjust(self) -> None:
        dims, (fishery, step) = self.base.dims, self.cell
        met = (self.year.catch + self.year.sublegal)[:, :, fishery, step].sum(axis=1) > 0
        for factor, stocks in _alike(self.inputs.stock_scaler[:, fishery, step], met):
            names = [dims.stocks[stock] for stock in stocks]
            self.adjustments.append(self._clause("rule", stock=names, effort=factor))
        if not self.year.size_limit[self.cell]:
            return
        openings = None  # FRAM leaves unadjusted only the non-retention that is counted by size
        if self.extras and self.inputs.non_retention_method[self.cell] == BY_SIZE:
            openings = [MAIN, SELECTIVE] if len(self.parts) > 1 else [MAIN]
        alive = self.year.abundance.sum(axis=0) > 0
        fits: list[dict[str, Any]] = [
            {"age": dims.ids[AGE][ages].tolist() if len(ages) < alive.sum() else None}
            | {"size": "base_sublegal", "effort": factor}
            for factor, ages in _alike(self.inputs.sublegal_scaler[:, fishery, step], alive)
        ]
        if target := self.inputs.sublegal_ratio[self.cell]:
            fits[-1:] = [(fits[-1] if fits else {}) | {"sublegal_ratio": target}]
        self.adjustments += [self._clause("rule", opening=openings, **keys) for keys in fits]


def _alike(factors: Floats, matter: Flags) -> Iterator[tuple[float, list[int]]]:
    """Each factor other than 1, with the places that have it."""
    for factor in dict.fromkeys(factors[matter & (factors != 1)].tolist()):
        yield factor, np.flatnonzero(matter & (factors == factor)).tolist()
