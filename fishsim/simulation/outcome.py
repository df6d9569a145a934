"""What one simulated year came to, by stock and by fishery."""

from dataclasses import dataclass
from functools import cached_property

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
from fishsim.model.channels import DROPOFF, LANDED, RELEASE, SHAKER
from fishsim.model.fleet import Setting
from fishsim.model.ledger import Ledger
from fishsim.model.plan import Model
from fishsim.simulation.limits import Limits
from fishsim.simulation.processes import Event


@dataclass(frozen=True, eq=False)
class Outcome:
    """Its sums are worked out when first asked for. Each dict's keys are columns of a table."""

    model: Model
    year: int | None  # None for the steady state
    ledger: Ledger
    limits: Limits
    levels: Floats  # (limit,) the closing day, or the factor on effort
    factor: Floats  # (opening,) on effort, from quotas and goals
    days: Floats  # (opening,) how long it stayed open
    events: list[Event]  # empty if SimPy did not run the year

    def _by_stock(self, by_stage: Floats) -> Floats:
        ages = self.model.population.ages
        return totals(ages.stage_stock, by_stage, len(ages.stocks))

    def _landed_by_stock(self) -> Floats:
        """(catch, weight and value, stock)"""
        ages = self.model.population.ages
        groups = np.zeros((3, len(ages.group_stock)))
        for part, landings in zip(self.ledger.plan.parts, self.ledger.landings, strict=True):
            groups += [
                totals(part.sale.group, amount, groups.shape[1]) for amount in landings.amounts
            ]
        return run_totals(ages.group_stock, groups, len(ages.stocks))

    def _landed_by_opening(self) -> Floats:
        plan = self.ledger.plan
        channels = [
            run_totals(
                part.sale.channel, landings.amounts, part.channels.stop - part.channels.start
            )
            for part, landings in zip(plan.parts, self.ledger.landings, strict=True)
        ]
        return totals_along(
            plan.channels.opening, np.concatenate(channels, axis=1), len(plan.openings)
        )

    @cached_property
    def exploitation(self) -> dict[str, Floats]:
        """(stock,) escapement and the share of it given up: the cheapest sums to ask for."""
        ledger, model = self.ledger, self.model
        alive, escapement = ledger.stage_alive, ledger.stock_escapement
        killed = ledger.numbers.exposed * (alive[:-1] - alive[1:])[:, :, None]
        chance = model.spawner_chances[0]
        if ledger.survival is not model.population.survival:
            chance = model.life.spawner_chances(model.population.ages, ledger.survival)[0]
        deaths = self._by_stock(np.einsum("tqx->q", killed))
        adults = self._by_stock(np.einsum("tqx,tqx->q", killed, chance))
        return {
            "escapement": escapement,
            "exploitation_rate": ratio(deaths, deaths + escapement),
            "adult_equivalent_rate": ratio(adults, adults + escapement),
        }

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
        ledger, plan = self.ledger, self.ledger.plan
        _, weight, value = self._landed_by_opening()
        deaths = totals_along(
            plan.channels.opening,
            ledger.unit_deaths * ledger.channel_unit_contacts,
            len(plan.openings),
        )
        return {
            "catch": deaths[LANDED],
            "weight": weight,
            "value": value,
            "induced_deaths": deaths[SHAKER:].sum(axis=0),
            "shaker_deaths": deaths[SHAKER],
            "release_deaths": deaths[RELEASE],
            "dropoff_deaths": deaths[DROPOFF],
            "borrowed_catch": deaths[LANDED] * (plan.openings.source != plan.openings.period),
            "whole_catch": deaths[LANDED] / self.limits.modelled_share,
        }

    @cached_property
    def fisheries(self) -> dict[str, Floats]:
        """(fishery,)"""
        fleet = self.model.fleet
        fishery = fleet.target_fishery[self.ledger.plan.openings.target]
        sums = totals_along(fishery, np.array(list(self.openings.values())), len(fleet.fisheries))
        return dict(zip(self.openings, sums, strict=True))

    @cached_property
    def days_open(self) -> Floats:
        """(fishery,) days with any effort, for any species."""
        fleet, openings = self.model.fleet, self.ledger.plan.openings
        return self.days_fished(fleet.target_fishery[openings.target], len(fleet.fisheries)).sum(
            axis=1
        )

    def name_fisheries(self, openings: Flags) -> str:
        """The fisheries of these openings, for a note."""
        return self.model.fleet.listing(self.ledger.plan.openings.target[openings])

    def days_fished(self, owner: Ints, owners: int) -> Floats:
        """(owner, day) the share of each day that any of its openings was fishing."""
        openings = self.ledger.plan.openings
        days = self.days * (openings[Setting.EFFORT] * self.factor > 0)
        which, day = expand(openings.start, np.ceil(days).astype(np.intp))
        fished = np.zeros((owners, YEAR))
        np.maximum.at(
            fished, (owner[which], day), np.minimum((openings.start + days)[which] - day, 1.0)
        )
        return fished
