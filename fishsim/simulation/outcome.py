"""What one simulated year came to, by stock and by fishery."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fishsim.calendar import YEAR
from fishsim.model.arrays import (
    Flags,
    Floats,
    Ints,
    expand,
    ratio,
    run_totals,
    totals,
    totals_along,
)
from fishsim.model.fleet import Setting
from fishsim.model.hazard_table import DROPOFF, LANDED, RELEASE, SHAKER
from fishsim.model.layout import Model
from fishsim.model.ledger import Accounts, Ledger, deaths_by_target
from fishsim.model.rivers import Ascent, Rivers
from fishsim.simulation.controls import Controls
from fishsim.simulation.forecasts import Returns
from fishsim.simulation.processes import Event


class Fishing(NamedTuple):
    """(opening,) how each was fished, once the quotas and goals had had their say."""

    factor: Floats  # on effort
    opens: Floats  # the first day
    days: Floats  # how long it stayed open


class TimeSpan(NamedTuple):
    """Some days of the model year, or with `ahead`, of the look-ahead."""

    name: str
    first: int
    end: int  # the day after its last
    ahead: bool


@dataclass(frozen=True, eq=False)
class Outcome:
    """Its sums are worked out when first asked for. Each dict's keys are columns of a table."""

    model: Model
    year: int | None  # None for the steady state
    controls: Controls
    ledger: Ledger
    fishing: Fishing
    ahead: tuple[Ledger, Fishing] | None = None  # the look-ahead, where the accounts need one
    returns: Returns | None = None  # the forecasts of returning fish that set its start
    closing: Floats | None = None  # (control,) the day on which each quota was filled, or infinity
    unrest: float = 0.0  # the largest miss that the search left, where it did not come to rest
    log: Callable[[], list[Event]] = list  # empty if SimPy did not run the year
    rivers: Rivers | None = None  # if the scenario has populations
    is_last: bool = True  # of its run, so that no later year holds its look-ahead's catch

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

    @cached_property
    def events(self) -> list[Event]:
        return self.log()

    def _by_stock(self, by_stage: Floats) -> Floats:
        ages = self.model.population.ages
        return totals(ages.stage_stock, by_stage, len(ages.stocks))

    @cached_property
    def _only_counts(self) -> bool:
        """No fish has a weight or a price, as in a study from FRAM."""
        weighed = self.model.population.sizes.weight_a.any()
        return not (weighed or any(self.ledger.layout.openings.schedule.tariffs))

    def _landed_by_stock(self) -> Floats:
        """(catch, weight and value, stock)"""
        ages = self.model.population.ages
        if self._only_counts:
            return np.outer([1, 0, 0], self.ledger.by_stock(self.ledger.unit_deaths[LANDED]))
        groups = np.zeros((3, len(ages.group_stock)))
        for block, landings in zip(self.ledger.layout.blocks, self.ledger.landings, strict=True):
            groups += [
                totals(block.sale.group, amount, groups.shape[1]) for amount in landings.amounts
            ]
        return run_totals(ages.group_stock, groups, len(ages.stocks))

    def _sold_by_opening(self) -> Floats:
        """(weight and value, opening)"""
        layout = self.ledger.layout
        if self._only_counts:
            return np.zeros((2, len(layout.openings)))
        channels = [
            run_totals(
                block.sale.channel, landings.amounts[1:], block.channels.stop - block.channels.start
            )
            for block, landings in zip(layout.blocks, self.ledger.landings, strict=True)
        ]
        return totals_along(
            layout.channels.opening, np.concatenate(channels, axis=1), len(layout.openings)
        )

    @cached_property
    def _killed(self) -> tuple[Floats, Floats]:
        """(stock,) the model year's fishing deaths, in fish and in adult equivalents."""
        alive = self.ledger.stage_alive
        killed = self.ledger.numbers.exposed * (alive[:-1] - alive[1:])[:, :, None]
        adults = np.einsum("tqx,tqx->q", killed, self._spawner_chance)
        return self._by_stock(np.einsum("tqx->q", killed)), self._by_stock(adults)

    @cached_property
    def exploitation(self) -> dict[str, Floats]:
        """(stock,) escapement and the share of it given up: the cheapest sums to ask for."""
        escapement, (deaths, adults) = self.ledger.stock_escapement, self._killed
        return {
            "escapement": escapement,
            "exploitation_rate": ratio(deaths, deaths + escapement),
            "adult_equivalent_rate": ratio(adults, adults + escapement),
        }

    @cached_property
    def management_rate(self) -> Floats:
        """(stock,)"""
        if self.ahead:
            return self.management_accounts.rates.sum(axis=0)
        return ratio(self._killed[1], self._killed[1] + self.spawners)

    @cached_property
    def _spawner_chance(self) -> Floats:
        """(period, stage, sex) of a fish being fished, were it to meet no more fishing."""
        model, survival = self.model, self.ledger.survival
        if survival is model.population.survival:
            return model.spawner_chances[0]
        return model.life.spawner_chances(model.population.ages, survival)[0]

    @cached_property
    def plain_accounts(self) -> Accounts:
        """The exploitation rate of the model year, in fish."""
        ledger, targets = self.ledger, len(self.model.fleet.target_fishery)
        (deaths,) = deaths_by_target(ledger, targets, np.ones(ledger.survival.shape))
        return Accounts(deaths, deaths, ledger.stock_escapement)

    @cached_property
    def accounting(self) -> list[tuple[Floats, Floats]]:
        """For each ledger, (period, stage): 1 within the accounting year, and a death's adults."""
        weights: list[tuple[Floats, Floats]] = []
        for ledger in self.ledgers:
            counts = np.ones(ledger.survival.shape)
            if self.ahead and ledger is self.ledger:
                counts[: self.model.population.accounting_period] = 0.0
            numbers = ledger.numbers
            adults = np.einsum("tqx,tqx->tq", self._spawner_chance, numbers.exposed)
            weights.append((counts, counts * ratio(adults, numbers.total)))
        return weights

    @cached_property
    def management_accounts(self) -> Accounts:
        """The management rate: in adult equivalents, over the accounting year."""
        targets = len(self.model.fleet.target_fishery)
        deaths, adults = np.sum(
            [
                deaths_by_target(ledger, targets, *weights)
                for ledger, weights in zip(self.ledgers, self.accounting, strict=True)
            ],
            axis=0,
        )
        return Accounts(deaths, adults, self.spawners)

    def deaths(
        self,
        *,
        adults: bool,
        ages: Sequence[int] = (),
        terminal: bool = True,
        step: TimeSpan | None = None,
    ) -> Floats:
        """(target, stock) those of the management rate, or without `adults` of the plain rate.

        They may be narrowed to some `ages`, to the fishing that is not terminal, or to one `step`.
        """
        if terminal and not (ages or step):
            return (self.management_accounts if adults else self.plain_accounts).counted
        if (key := (adults, tuple(ages), terminal, step)) in self._narrowed:
            return self._narrowed[key]
        fleet, age = self.model.fleet, self.model.population.ages.cohort_age.repeat(2)
        weights = (
            [each for _, each in self.accounting]
            if adults
            else [np.ones(self.ledger.survival.shape)]
        )
        sums = np.zeros((len(fleet.target_fishery), len(self.spawners)))
        for ahead, (ledger, weight) in enumerate(zip(self.ledgers, weights, strict=False)):
            openings = ledger.layout.openings
            counts = ~fleet.terminal[openings.source, openings.target] | terminal
            if step:
                counts &= (
                    (step.ahead == ahead)
                    & (openings.start >= step.first)
                    & (openings.start < step.end)
                )
            dying = ledger.unit_deaths.sum(axis=0) * counts[ledger.layout.channels.opening]
            weight = weight * np.isin(age, ages) if ages else weight
            sums += deaths_by_target(ledger, len(sums), weight, dying=dying)[0]
        return self._narrowed.setdefault(key, sums)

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
        """(stock,) the escapement from `youngest_spawner_age` up."""
        return self._of_spawners(self.ledger.cohort_escapement)

    @cached_property
    def ascent(self) -> Ascent | None:
        """Its populations, followed to the spawning grounds."""
        if not self.rivers:
            return None
        return Ascent(self.rivers, self.management_accounts.counted, self.spawners)

    @cached_property
    def landings(self) -> dict[str, Floats]:
        """(target,) each fishery's whole catch and value, of the study's stocks and any others.

        `next_catch` and `next_value` are those of the look-ahead, after a run's last year. That
        fishing counts in the management rate, and so a change to it must count as a cost.
        """
        fleet, sums = self.model.fleet, dict[str, Floats]()
        later = (
            replace(self, ledger=self.ahead[0], ahead=None) if self.ahead and self.is_last else None
        )
        for lead, year in (("", self), ("next_", later)):
            for name in ("catch", "value"):
                sums[lead + name] = np.zeros(len(fleet.target_fishery))
                if year:
                    target = year.ledger.layout.openings.target
                    sums[lead + name] = (
                        totals(target, year._by_opening[name], len(fleet.target_fishery))
                        / fleet.modelled_share
                    )
        return sums

    def _of_spawners(self, by_cohort: Floats) -> Floats:
        """(stock,) over the ages that count as spawners."""
        population = self.model.population
        counted = population.ages.cohort_age >= population.youngest_spawner_age
        return totals(population.ages.cohort_stock, by_cohort * counted, len(population.marked))

    @cached_property
    def unfished_run(self) -> Floats:
        """(stock,) the spawners that no fishing would leave. Steps in abundance go by it."""
        alive = self.ledger.stage_alive[0, 1::2] if self.year else 1.0
        return self._of_spawners(self.ledger.numbers.escaped.sum(axis=(0, 2)) * alive)

    @cached_property
    def terminal(self) -> Flags:
        """(opening,) it meets only fish that are on their way to spawn."""
        openings = self.ledger.layout.openings
        return self.model.fleet.terminal[openings.source, openings.target]

    @cached_property
    def stocks(self) -> dict[str, Floats]:
        """(stock,)"""
        ledger, ages = self.ledger, self.model.population.ages
        numbers, alive = ledger.numbers, ledger.stage_alive
        entering = ledger.start.abundance(ages).sum(axis=1)
        left = numbers.total[-1].copy()
        left[1::2] -= numbers.escaped[-1].sum(axis=1)
        catch, weight, value = self._landed_by_stock()
        return {
            "recruits": entering[ages.first_cohort],
            "catch": catch,
            "induced_deaths": ledger.by_stock(ledger.unit_deaths[SHAKER:].sum(axis=0)),
            "natural_deaths": self._by_stock(np.einsum("tqx,tq->q", numbers.died, alive[:-1])),
            "escapement": ledger.stock_escapement,
            "value": value,
            "carried_in": totals(
                ages.cohort_stock, entering * (ages.cohort_rank > 0), len(ages.stocks)
            ),
            "carried_out": self._by_stock(np.maximum(left, 0.0) * alive[-1]),
            "weight": weight,
            **self.exploitation,
        }

    @cached_property
    def openings(self) -> dict[str, Floats]:
        """(opening,)"""
        whole = self._by_opening["catch"] / self.controls.modelled_share
        return self._by_opening | {"whole_catch": whole}

    @cached_property
    def _by_opening(self) -> dict[str, Floats]:
        ledger, layout = self.ledger, self.ledger.layout
        weight, value = self._sold_by_opening()
        deaths = totals_along(
            layout.channels.opening,
            ledger.unit_deaths * ledger.channel_unit_contacts,
            len(layout.openings),
        )
        return {
            "catch": deaths[LANDED],
            "weight": weight,
            "value": value,
            "induced_deaths": deaths[SHAKER:].sum(axis=0),
            "shaker_deaths": deaths[SHAKER],
            "release_deaths": deaths[RELEASE],
            "dropoff_deaths": deaths[DROPOFF],
            "borrowed_catch": deaths[LANDED] * (layout.openings.source != layout.openings.period),
        }

    @cached_property
    def fisheries(self) -> dict[str, Floats]:
        """(fishery,)"""
        fleet = self.model.fleet
        fishery = fleet.target_fishery[self.ledger.layout.openings.target]
        sums = totals_along(fishery, np.array(list(self.openings.values())), len(fleet.fisheries))
        return dict(zip(self.openings, sums, strict=True))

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
