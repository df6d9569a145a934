"""Whose fish an objective is about, and which fisheries it counts.

Amounts by fishery run over the study's targets, and then over the year's river fisheries. In a
batch, every amount has a first axis of runs.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fishsim.formats import listing
from fishsim.model.arrays import Flags, Floats, totals, zeros
from fishsim.model.fleet import LABELS
from fishsim.model.hazard_table import LANDED
from fishsim.model.layout import Model
from fishsim.model.rivers import Ascent
from fishsim.notes import About, about
from fishsim.regulations.clauses import Clause
from fishsim.regulations.rulebook import Rulebook, with_labels
from fishsim.results.tables import fishery_labels, meeting_deaths
from fishsim.simulation.outcome import Outcome, TimeSpan


def fishery_names(outcome: Outcome, label: str = "fishery") -> list[str]:
    """Each fishery's name, or another of its labels: the study's, and then the river fisheries."""
    rivers = outcome.rivers.labels[label] if outcome.rivers else ()
    return [*fishery_labels(outcome.model, label), *rivers]


def by_fishery(outcome: Outcome, amounts: Floats) -> Floats:
    """Add up the targets of each of the study's fisheries, so that it goes with `fishery_names`."""
    fleet, targets = outcome.model.fleet, len(outcome.model.fleet.target_fishery)
    at_sea = totals(fleet.target_fishery, amounts[:targets], len(fleet.fisheries))
    return np.append(at_sea, amounts[targets:])


def landed(outcome: Outcome, name: str) -> Floats:
    """One of `Outcome.landings`, and after it the same in the rivers, where nothing has a value."""
    in_rivers = outcome.ascent.fisheries["catch"] if outcome.ascent else zeros(outcome.runs, 0)
    return np.concatenate([outcome.landings[name], in_rivers * (name == "catch")], axis=-1)


@dataclass(frozen=True, eq=False)
class Fisheries:
    """Some of them. A year's river fisheries are found by their labels."""

    targets: Flags
    selectors: Mapping[str, Any]

    @classmethod
    def of(cls, rulebook: Rulebook, clause: Clause) -> "Fisheries":
        return cls(rulebook.targets(clause), {key: clause[key] for key in LABELS if key in clause})

    def chosen(self, outcome: Outcome) -> Flags:
        if not outcome.rivers:
            return self.targets
        return np.append(self.targets, with_labels(outcome.rivers.labels, self.selectors))


@dataclass(frozen=True, eq=False)
class Unit:
    """Some stocks, or with no `stocks` some populations, taken as one.

    The figures of populations are NaN in a year that lacks any of them.
    """

    names: tuple[str, ...]
    stocks: Flags | None = None
    ages: tuple[int, ...] = ()  # of stocks; with none, all
    everyone: bool = False  # every stock, and whatever the rivers take of them

    def __str__(self) -> str:
        noun = "populations" if self.stocks is None else "stocks"
        whose = " + ".join(self.names) if len(self.names) <= 3 else f"{len(self.names)} {noun}"
        return whose + f", age {listing(self.ages)}," * bool(self.ages)

    @property
    def key(self) -> object:
        """Equal for two units of the same fish."""
        return self.stocks is None, frozenset(self.names), self.ages

    def parts(self, outcome: Outcome) -> Flags | None:
        return outcome.rivers.parts_of(self.names) if outcome.rivers else None

    def is_in(self, outcome: Outcome) -> bool:
        return self.stocks is not None or self.parts(outcome) is not None

    def _of_parts(self, outcome: Outcome, pick: Callable[[Ascent], Floats]) -> Any:
        parts = self.parts(outcome)
        if parts is None or not outcome.ascent:
            return np.full(outcome.runs, np.nan)[()]
        return pick(outcome.ascent)[..., parts].sum(axis=-1)

    def escapement(self, outcome: Outcome, *, adults: bool = True) -> Any:
        """Without `adults`, a stock's jacks count too. Those of an age that is named always do."""
        if self.stocks is None:
            return self._of_parts(outcome, lambda ascent: ascent.escapement)
        if not self.ages:
            by_stock = outcome.spawners if adults else outcome.ledger.stock_escapement
            return by_stock[..., self.stocks].sum(axis=-1)
        ages = outcome.model.population.ages
        chosen = self.stocks[ages.cohort_stock] & np.isin(ages.cohort_age, self.ages)
        return outcome.ledger.cohort_escapement[..., chosen].sum(axis=-1)

    def spawners(self, outcome: Outcome) -> Any:
        if self.stocks is not None:
            return self.escapement(outcome)
        return self._of_parts(
            outcome, lambda ascent: ascent.escapement * ascent.rivers.spawning_share
        )

    def abundance(self, outcome: Outcome, *, adults: bool = True) -> Any:
        """What its rate is a share of: its fishing deaths and its escapement."""
        if self.stocks is None:
            return self._of_parts(outcome, lambda ascent: ascent.abundance)
        deaths = outcome.deaths(adults=adults, ages=self.ages)[..., self.stocks]
        return deaths.sum(axis=(-2, -1)) + self.escapement(outcome, adults=adults)

    def deaths(
        self,
        outcome: Outcome,
        *,
        adults: bool = True,
        terminal: bool = True,
        step: TimeSpan | None = None,
    ) -> Floats:
        """By fishery. One time `step` has none in the rivers."""
        if self.stocks is not None:
            at_sea = outcome.deaths(adults=adults, ages=self.ages, terminal=terminal, step=step)
        else:
            at_sea = outcome.deaths(adults=True, step=step)
        return self._shared(outcome, at_sea, None if step else "river_deaths", terminal)

    def rates(self, outcome: Outcome, *, adults: bool = True, terminal: bool = True) -> Floats:
        """Each fishery's part of its rate."""
        deaths = self.deaths(outcome, adults=adults, terminal=terminal)
        abundance = self.abundance(outcome, adults=adults)[..., None]
        return deaths / np.where(abundance == 0, np.inf, abundance)

    def landings(self, outcome: Outcome, of: str, *, terminal: bool = True) -> Floats:
        """By fishery: the model year's "catch" or "value"."""
        ledger, fleet = outcome.ledger, outcome.model.fleet
        openings, stocks = ledger.layout.openings, outcome.spawners.shape[-1]
        counts = ~outcome.terminal | terminal | (self.stocks is None)
        if of == "catch" and not self.everyone:
            dying = ledger.dying(LANDED) * counts[ledger.layout.channels.opening]
            at_sea = ledger.by_target(len(fleet.target_area), dying, None)
            return self._shared(outcome, at_sea, "river_catch", terminal)
        if self.everyone:  # only the sum over stocks is wanted, so all go to the first
            cell, fish = openings.target * stocks, outcome.opening_removals[of] * counts
        else:
            channel, group, amounts = meeting_deaths(outcome)
            opening = ledger.layout.channels.opening[channel]
            stock = outcome.model.population.ages.group_stock[group]
            cell, fish = openings.target[opening] * stocks + stock, amounts[of] * counts[opening]
        at_sea = totals(cell, fish, len(fleet.target_area) * stocks)
        at_sea = at_sea.reshape(*outcome.runs, -1, stocks)
        return self._shared(outcome, at_sea, "river_catch" if of == "catch" else None, terminal)

    def _shared(self, outcome: Outcome, at_sea: Floats, name: str | None, terminal: bool) -> Floats:
        """Its share of (..., target, stock) amounts at sea, and of the `Ascent`'s of this name."""
        ascent, parts = outcome.ascent, self.parts(outcome) if self.stocks is None else None
        upriver = zeros(outcome.runs, len(outcome.rivers.fisheries) if outcome.rivers else 0)
        if self.stocks is not None:
            own = at_sea[..., self.stocks].sum(axis=-1)
            if ascent and name and terminal and self.everyone:
                upriver = getattr(ascent, name).sum(axis=-1)
        elif ascent and parts is not None:
            counts = ~ascent.rivers.terminal[:, parts] | terminal
            own = (ascent.borne(at_sea)[..., parts] * counts).sum(axis=-1)
            if name and terminal:
                upriver = getattr(ascent, name)[..., parts].sum(axis=-1)
        else:
            own, upriver = np.full(at_sea.shape[:-1], np.nan), upriver + np.nan
        return np.concatenate([own, upriver], axis=-1)


def next_span(model: Model) -> str:
    """What to call the days of the next year that the management rate counts."""
    calendar = model.population.calendar
    end = int(calendar.edges[model.population.accounting_period])
    is_winter = 0 in calendar.month_of_day[:end]
    return f"next {'winter' if is_winter else calendar.spell_span(0, max(end - 1, 0))}"


def where(outcome: Outcome, openings: Flags) -> About:
    targets = outcome.ledger.layout.openings.target[openings]
    return about(fisheries=outcome.model.fleet.fisheries_of(targets))
