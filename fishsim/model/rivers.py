"""From a stock's year at sea to its populations' spawners. docs/model.md gives the equations.

A *part* is one population's fish of one stock. A *pool* is one local fishery's deaths of one stock,
or of several stocks together, which some parts share out among themselves.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fishsim.formats import name_key
from fishsim.model.arrays import Flags, Floats, Ints, ratio, totals

RIVER_AMOUNTS = ("rate", "catch", "encounters")  # what a river fishery may be given


@dataclass(frozen=True, eq=False)
class Rivers:
    """A year's populations, local fisheries and river fisheries."""

    populations: tuple[str, ...]
    river: tuple[str, ...]  # (population,) blank if it names none
    part_population: Ints
    part_stock: Ints
    share: Floats  # (part,) of its stock
    spawning_share: Floats  # (part,)
    stock_pool: Ints  # (target, stock) the pool that those deaths go to, or -1 if it is not local
    part_pool: Ints  # (target, part) the pool that it takes from, or -1
    terminal: Flags  # (target, part)
    labels: dict[str, tuple[str, ...]]  # (river fishery,) by label; `fishery` holds their names
    order: Ints  # (river fishery,)
    given: Ints  # (river fishery,) the place in RIVER_AMOUNTS of what its amount is
    amount: Floats  # (river fishery,)
    meets: Flags  # (river fishery, part)
    kept: Floats  # (river fishery, part) the chance that a fish that is met is landed
    killed: Floats  # (river fishery, part) the deaths for each fish that is met

    @property
    def fisheries(self) -> tuple[str, ...]:
        return self.labels["fishery"]

    def by_population(self, by_part: Floats) -> Floats:
        """(..., part) to (..., population)"""
        return by_part @ (self.part_population[:, None] == np.arange(len(self.populations)))

    def parts_of(self, names: Iterable[str]) -> Flags | None:
        """(part,) those of these populations. None if any of them is not here."""
        places = [self._places.get(name_key(name), -1) for name in names]
        return None if -1 in places else np.isin(self.part_population, places)

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name_key(name): place for place, name in enumerate(self.populations)}


class Ascent:
    """One year's fish, followed from the sea to the spawning grounds. All are adults."""

    def __init__(self, rivers: Rivers, sea_deaths: Floats, escapement: Floats) -> None:
        """`sea_deaths` (target, stock) are in adult equivalents, and `escapement` is (stock,)."""
        self.rivers, stock = rivers, rivers.part_stock
        self._is_local = rivers.stock_pool[:, stock] >= 0
        self.abundance = rivers.share * (escapement + sea_deaths.sum(axis=0))[stock]
        entering = self.abundance - (rivers.share * sea_deaths[:, stock] * ~self._is_local).sum(
            axis=0
        )
        weights = entering * (rivers.part_pool >= 0)
        self._of_pool = ratio(weights, self._pooled(rivers.part_pool, weights)[rivers.part_pool])
        asked = (self.borne(sea_deaths) * self._is_local).sum(axis=0)
        self._of_pool *= np.minimum(ratio(entering, asked, 1.0), 1.0)
        self.sea_deaths = self.borne(sea_deaths)  # (target, part)
        local = self.sea_deaths * self._is_local
        # (target,) the deaths in a local fishery that its populations had not the fish for
        self.unborne = (sea_deaths * (rivers.stock_pool >= 0)).sum(axis=1) - local.sum(axis=1)
        self.run = np.maximum(entering - local.sum(axis=0), 0.0)
        self.met, self.escapement = self._fish_the_rivers()  # (river fishery, part) and (part,)

    def _pooled(self, pool: Ints, amounts: Floats) -> Floats:
        """Each pool's sum, and a last 0 for the -1 that marks none."""
        count = int(self.rivers.stock_pool.max(initial=-1)) + 2
        return totals(pool[pool >= 0], amounts[pool >= 0], count)

    def borne(self, by_stock: Floats) -> Floats:
        """(target, stock) deaths or catch at sea, as (target, part) they fall on the parts."""
        rivers = self.rivers
        local = self._of_pool * self._pooled(rivers.stock_pool, by_stock)[rivers.part_pool]
        return np.where(self._is_local, local, rivers.share * by_stock[:, rivers.part_stock])

    def _fish_the_rivers(self) -> tuple[Floats, Floats]:
        rivers, left, met = self.rivers, self.run, np.zeros(self.rivers.meets.shape)
        for order in np.unique(rivers.order):
            own = np.flatnonzero(rivers.order == order)
            run, kept, killed = rivers.meets[own] * left, rivers.kept[own], rivers.killed[own]
            # The share of the run that is met is the amount over one of these, by what is given.
            wholes = np.ones(len(own)), (kept * run).sum(axis=1), run.sum(axis=1)
            share = ratio(rivers.amount[own], np.choose(rivers.given[own], wholes))
            # A catch is sought only until the fish that are most easily kept are gone.
            most = ratio(np.ones(len(own)), (killed * (kept * run > 0)).max(axis=1, initial=0))
            share = np.where(
                rivers.given[own] == RIVER_AMOUNTS.index("catch"), share.clip(max=most), share
            )
            wanted = share[:, None] * run
            deaths = (wanted * killed).sum(axis=0)
            met[own] = wanted * np.minimum(ratio(left, deaths, 1.0), 1.0)
            left = np.maximum(left - deaths, 0.0)
        return met, left

    @cached_property
    def river_deaths(self) -> Floats:
        """(river fishery, part)"""
        return self.met * self.rivers.killed

    @cached_property
    def river_catch(self) -> Floats:
        """(river fishery, part)"""
        return self.met * self.rivers.kept

    @cached_property
    def fisheries(self) -> dict[str, Floats]:
        """(river fishery,) Each key is a column of a table."""
        catch = self.river_catch.sum(axis=1)
        others = np.maximum(self.river_deaths.sum(axis=1) - catch, 0.0)
        return {"catch": catch, "induced_deaths": others, "encounters": self.met.sum(axis=1)}

    @cached_property
    def populations(self) -> dict[str, Floats]:
        """(population,) Each key is a column of a table."""
        parts = {
            "abundance": self.abundance,
            "run": self.run,
            "river_deaths": self.river_deaths.sum(axis=0),
            "escapement": self.escapement,
            "spawners": self.escapement * self.rivers.spawning_share,
        }
        sums = {name: self.rivers.by_population(fish) for name, fish in parts.items()}
        lost = np.maximum(sums["abundance"] - sums["escapement"], 0.0)
        return sums | {"rate": ratio(lost, sums["abundance"])}
