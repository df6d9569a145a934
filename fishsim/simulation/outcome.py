"""What one simulated year came to, by stock and by fishery."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fishsim.calendar import YEAR
from fishsim.model.arrays import Flags, Floats, Ints, Shape, expand, ratio, totals, zeros
from fishsim.model.fleet import Setting
from fishsim.model.hazard_table import DROPOFF, LANDED, RELEASE, SHAKER
from fishsim.model.layout import Model
from fishsim.model.ledger import Accounts, Ledger
from fishsim.model.rivers import Ascent, Rivers
from fishsim.simulation.controls import Controls
from fishsim.simulation.forecasts import Returns
from fishsim.simulation.processes import Event
from fishsim.simulation.stepper import Fishing

INDUCED = slice(SHAKER, None)  # every cause of death but landing


class TimeSpan(NamedTuple):
    """Some days of the model year, or with `ahead`, of the look-ahead."""

    name: str
    first: int
    end: int  # the day after its last
    ahead: bool


@dataclass(frozen=True, eq=False)
class Outcome:
    """Of one run, or of a batch. Its sums are worked out when first asked for, and each dict's keys
    are columns of a table."""

    model: Model
    year: int | None  # None for the steady state
    controls: Controls
    ledger: Ledger
    fishing: Fishing
    ahead: tuple[Ledger, Fishing] | None = None  # the look-ahead, where the accounts need one
    returns: Returns | None = None  # the forecasts of returning fish that set its start
    closing: Floats | None = None  # (control,) the day on which each quota was filled, or infinity
    error: float = 0.0  # that the solver left: see `fishsim.simulation.solver`
    rivers: Rivers | None = None  # if the scenario has populations
    is_last: bool = True  # of its run, so that no later year holds its look-ahead's catch
    events: Sequence[Event] = ()  # none if SimPy did not run the year
    upriver: Callable[[Ascent], None] = Ascent.fish_all  # what takes the fish up the rivers

    @property
    def runs(self) -> Shape:
        return self.ledger.scale.shape[:-1]

    @property
    def factor(self) -> Floats:
        return self.fishing.factor

    @property
    def days(self) -> Floats:
        return self.fishing.days

    @property
    def ledgers(self) -> list[Ledger]:
        """Those of the model year, and of the look-ahead."""
        return [self.ledger, self.ahead[0]] if self.ahead else [self.ledger]

    def _by_stock(self, by_stage: Floats) -> Floats:
        ages = self.model.population.ages
        return totals(ages.stage_stock, by_stage, len(ages.stocks))

    def _sold(self, amount: str, by: str) -> Floats:
        """One of `Landings`, (..., "stock") or (..., "opening")."""
        ledger, layout, ages = self.ledger, self.ledger.layout, self.model.population.ages
        sums = zeros(self.runs, len(ages.stocks if by == "stock" else layout.openings))
        if not self.model.population.sizes.weight_a.any():  # as in a study from FRAM
            if amount == "weight" or (
                amount == "value" and not any(layout.openings.schedule.tariffs)
            ):
                return sums
            landed = ledger.dying(LANDED)
            if amount == "value":
                landed *= np.concatenate([block.prices.rises[0, 0] for block in layout.blocks])
            return (ledger.by_stock if by == "stock" else ledger.by_opening)(landed)
        for block, landings in zip(layout.blocks, ledger.landings, strict=True):
            sale, opening = block.sale, layout.channels.opening[block.channels]
            index = ages.group_stock[sale.group] if by == "stock" else opening[sale.channel]
            sums += totals(index, getattr(landings, amount), sums.shape[-1])
        return sums

    @cached_property
    def _spawner_chance(self) -> Floats:
        """(..., period, stage) of a fish being fished, were it to meet no more fishing."""
        return self.model.cycle.spawner_chances(self.ledger.numbers.survival)[0]

    @cached_property
    def _adults_killed(self) -> list[Floats]:
        """(..., stock) in the model year: before the accounting year begins, and then within it."""
        first, chance = self.model.population.accounting_period, self._spawner_chance
        parts = slice(first), slice(first, None)
        return [self._by_stock(self.ledger.killed_as(chance, periods)) for periods in parts]

    @cached_property
    def exploitation(self) -> dict[str, Floats]:
        """(..., stock) escapement, and the share of it given up."""
        escapement, adults = self.ledger.stock_escapement, np.add(*self._adults_killed)
        deaths = self._by_stock(self.ledger.killed.sum(axis=-2))
        return {
            "escapement": escapement,
            "exploitation_rate": ratio(deaths, deaths + escapement),
            "adult_equivalent_rate": ratio(adults, adults + escapement),
        }

    @cached_property
    def management_rate(self) -> Floats:
        """(..., stock)"""
        early, adults = self._adults_killed
        if self.ahead:
            first = slice(self.model.population.accounting_period)
            early = self._by_stock(self.ahead[0].killed_as(self._spawner_chance, first))
        return ratio(adults + early, adults + early + self.spawners)

    @cached_property
    def in_accounting_year(self) -> list[Floats]:
        """For each ledger, (period, stage): 1 where a death counts in the management rate."""
        counts: list[Floats] = [np.ones(each.numbers.survival.shape[-2:]) for each in self.ledgers]
        counts[0][: self.model.population.accounting_period * bool(self.ahead)] = 0.0
        return counts

    @cached_property
    def adult_equivalents(self) -> list[Floats]:
        """For each ledger, (..., period, stage): what a death adds to the management rate."""
        return [self._spawner_chance[..., : len(n), :] * n for n in self.in_accounting_year]

    def by_target(self, weights: Sequence[Floats], counts: Sequence[Flags] = ()) -> Floats:
        """(..., target, stock) the deaths of as many ledgers as there are `weights`.

        Each death counts its weight (..., period, stage), if its opening `counts` (opening,).
        """
        targets, parts = len(self.model.fleet.target_fishery), []
        for index, (ledger, weight) in enumerate(zip(self.ledgers, weights, strict=False)):
            dying = ledger.dying()
            dying = dying * counts[index][ledger.layout.channels.opening] if counts else dying
            parts.append(ledger.by_target(targets, dying, weight))
        return sum(parts[1:], parts[0])

    @cached_property
    def management_accounts(self) -> Accounts:
        """The management rate: in adult equivalents, over the accounting year."""
        return Accounts(self.by_target(self.adult_equivalents), self.spawners)

    def deaths(
        self,
        *,
        adults: bool,
        ages: Sequence[int] = (),
        terminal: bool = True,
        step: TimeSpan | None = None,
    ) -> Floats:
        """(..., target, stock) those of the management rate, or without `adults` of the plain rate.

        They may be narrowed to some `ages`, to the fishing that is not terminal, or to one `step`.
        """
        if adults and terminal and not (ages or step):
            return self.management_accounts.counted
        if (key := (adults, tuple(ages), terminal, step)) in self._narrowed:
            return self._narrowed[key]
        fleet, age = self.model.fleet, self.model.population.ages.cohort_age.repeat(2)
        weights = self.adult_equivalents if adults else [np.ones(self.in_accounting_year[0].shape)]
        counts = []
        for ahead, openings in enumerate(ledger.layout.openings for ledger in self.ledgers):
            counts.append(~fleet.terminal[openings.source, openings.target] | terminal)
            if step:
                during = (openings.start >= step.first) & (openings.start < step.end)
                counts[-1] &= during & (step.ahead == ahead)
        weights = [weight * np.isin(age, ages) for weight in weights] if ages else weights
        return self._narrowed.setdefault(key, self.by_target(weights, counts))

    @cached_property
    def _narrowed(self) -> dict[object, Floats]:
        return {}

    @cached_property
    def time_steps(self) -> list[TimeSpan]:
        """Those that the management rate counts, in order."""
        calendar = self.model.population.calendar
        start = int(calendar.edges[self.model.population.accounting_period]) * bool(self.ahead)
        edges = sorted({start, *(calendar.step_edges or calendar.month_edges)})
        spans = [
            TimeSpan(calendar.spell_span(a, b - 1), a, b, a < start)
            for a, b in itertools.pairwise(edges)
        ]
        return sorted(
            (s._replace(name="Next " * s.ahead + s.name) for s in spans), key=lambda s: s.ahead
        )

    @cached_property
    def spawners(self) -> Floats:
        """(..., stock) the escapement from `youngest_spawner_age` up."""
        return self._of_spawners(self.ledger.cohort_escapement)

    @cached_property
    def ascent(self) -> Ascent | None:
        """Its populations, followed to the spawning grounds."""
        if not self.rivers:
            return None
        self.upriver(ascent := Ascent(self.rivers, self.management_accounts.counted, self.spawners))
        return ascent

    @cached_property
    def landings(self) -> dict[str, Floats]:
        """(..., target) each fishery's whole catch and value, of the study's stocks and any others.

        `next_catch` and `next_value` are those of the look-ahead, after a run's last year. That
        fishing counts in the management rate, and so a change to it must count as a cost.
        """
        share, sums = self.model.fleet.modelled_share, dict[str, Floats]()
        later = (
            replace(self, ledger=self.ahead[0], ahead=None) if self.ahead and self.is_last else None
        )
        for lead, year in (("", self), ("next_", later)):
            for name in ("catch", "value"):
                sums[lead + name] = zeros(self.runs, len(share))
                if year:
                    target = year.ledger.layout.openings.target
                    sums[lead + name] = totals(target, year._landed[name], len(share)) / share
        return sums

    def _of_spawners(self, by_cohort: Floats) -> Floats:
        """(..., stock) over the ages that count as spawners."""
        population = self.model.population
        counted = population.ages.cohort_age >= population.youngest_spawner_age
        return totals(population.ages.cohort_stock, by_cohort * counted, len(population.marked))

    @cached_property
    def unfished_run(self) -> Floats:
        """(..., stock) the spawners that no fishing would leave. Steps in abundance go by it."""
        alive = self.ledger.stage_alive[..., 0, 1::2] if self.year else 1.0
        return self._of_spawners(self.ledger.numbers.escaped.sum(axis=-2) * alive)

    @cached_property
    def terminal(self) -> Flags:
        """(opening,) it meets only fish that are on their way to spawn."""
        openings = self.ledger.layout.openings
        return self.model.fleet.terminal[openings.source, openings.target]

    @cached_property
    def removals(self) -> dict[str, Floats]:
        """(..., stock)"""
        return {
            "catch": self._sold("catch", "stock"),
            "induced_deaths": self.ledger.by_stock(self.ledger.dying(INDUCED)),
            "value": self._sold("value", "stock"),
        }

    @cached_property
    def stocks(self) -> dict[str, Floats]:
        """(stock,)"""
        ledger, ages = self.ledger, self.model.population.ages
        numbers, alive = ledger.numbers, ledger.stage_alive
        entering = ledger.start.abundance(ages)
        return {
            "recruits": entering[ages.first_cohort],
            "catch": self.removals["catch"],
            "induced_deaths": self.removals["induced_deaths"],
            "natural_deaths": self._by_stock(np.einsum("tq,tq->q", numbers.died, alive[:-1])),
            "escapement": ledger.stock_escapement,
            "value": self.removals["value"],
            "carried_in": totals(
                ages.cohort_stock, entering * (ages.cohort_rank > 0), len(ages.stocks)
            ),
            "carried_out": self._by_stock(numbers.left * alive[-1]),
            "weight": self._sold("weight", "stock"),
            **self.exploitation,
        }

    @cached_property
    def _landed(self) -> dict[str, Floats]:
        """(..., opening)"""
        catch = self.ledger.by_opening(self.ledger.dying(LANDED))
        return {"catch": catch, "value": self._sold("value", "opening")}

    @cached_property
    def opening_removals(self) -> dict[str, Floats]:
        """(..., opening)"""
        ledger, openings = self.ledger, self.ledger.layout.openings
        return self._landed | {
            "induced_deaths": ledger.by_opening(ledger.dying(INDUCED)),
            "borrowed_catch": self._landed["catch"] * (openings.source != openings.period),
        }

    @cached_property
    def openings(self) -> dict[str, Floats]:
        """(opening,)"""
        ledger, sums = self.ledger, self.opening_removals
        share = self.model.fleet.modelled_share[ledger.layout.openings.target]
        causes = {"shaker_deaths": SHAKER, "release_deaths": RELEASE, "dropoff_deaths": DROPOFF}
        return {
            "catch": sums["catch"],
            "weight": self._sold("weight", "opening"),
            "value": sums["value"],
            "induced_deaths": sums["induced_deaths"],
            **{name: ledger.by_opening(ledger.dying(cause)) for name, cause in causes.items()},
            "borrowed_catch": sums["borrowed_catch"],
            "whole_catch": sums["catch"] / share,
        }

    @cached_property
    def fisheries(self) -> dict[str, Floats]:
        """(fishery,)"""
        fleet = self.model.fleet
        fishery, size = (
            fleet.target_fishery[self.ledger.layout.openings.target],
            len(fleet.fisheries),
        )
        return {name: totals(fishery, sums, size) for name, sums in self.openings.items()}

    @cached_property
    def days_open(self) -> Floats:
        """(fishery,) days with any effort, for any species."""
        fleet, openings = self.model.fleet, self.ledger.layout.openings
        return self.days_fished(fleet.target_fishery[openings.target], len(fleet.fisheries)).sum(
            axis=1
        )

    def name_fisheries(self, openings: Flags) -> str:
        """The fisheries of these openings, for a note."""
        return self.model.fleet.listing(self.ledger.layout.openings.target[openings])

    def days_fished(self, owner: Ints, owners: int) -> Floats:
        """(owner, day) the share of each day that any of its openings was fishing."""
        effort, (factor, opens, days) = self.ledger.layout.openings[Setting.EFFORT], self.fishing
        closes, first = opens + days * (effort * factor > 0), opens.astype(np.intp)
        which, day = expand(first, (np.ceil(closes).astype(np.intp) - first) * (closes > opens))
        part = np.minimum(closes[which], day + 1) - np.maximum(opens[which], day)
        fished, late = np.zeros((2, owners, YEAR)), (opens[which] > day).astype(np.intp)
        np.maximum.at(fished, (late, owner[which], day), part)
        return np.minimum(fished.sum(axis=0), 1.0)
