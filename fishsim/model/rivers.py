"""From a stock's year at sea to its populations' spawners. docs/model.md gives the equations.

A *part* is one population's fish of one stock. A *pool* is one local fishery's deaths of one stock,
or of several stocks together, which some parts share out among themselves.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fishsim.formats import name_key
from fishsim.model.arrays import ROUNDING, Flags, Floats, Ints, flat, gather, ratio, totals, zeros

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
    amount: Floats  # (..., river fishery)
    meets: Flags  # (river fishery, part)
    kept: Floats  # (river fishery, part) the chance that a fish that is met is landed
    killed: Floats  # (river fishery, part) the deaths for each fish that is met
    most_share: Floats | None = None  # (..., river fishery) of the run that it may meet

    @property
    def fisheries(self) -> tuple[str, ...]:
        return self.labels["fishery"]

    def by_population(self, by_part: Floats) -> Floats:
        """(..., part) to (..., population)"""
        return totals(self.part_population, by_part, len(self.populations))

    @cached_property
    def turns(self) -> list[Ints]:
        """The river fisheries of each order, from the first to fish to the last."""
        return [np.flatnonzero(self.order == order) for order in np.unique(self.order)]

    def parts_of(self, names: Iterable[str]) -> Flags | None:
        """(part,) those of these populations. None if any of them is not here."""
        places = [self._places.get(name_key(name), -1) for name in names]
        return None if -1 in places else np.isin(self.part_population, places)

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name_key(name): place for place, name in enumerate(self.populations)}


def _less(fish: Floats, deaths: Floats) -> Floats:
    """A run that is emptied has no fish left, and not a rounding error's worth."""
    left = fish - deaths
    return np.where(left > ROUNDING * np.abs(fish), left, 0.0)


class Ascent:
    """One year's fish, followed from the sea to the spawning grounds. All are adults.

    It begins at the rivers' mouths. `fish` then takes it past each order of river fisheries.
    """

    def __init__(self, rivers: Rivers, sea_deaths: Floats, escapement: Floats) -> None:
        """`sea_deaths` (..., target, stock) are adult equivalents. `escapement` is by stock."""
        self.rivers, stock = rivers, rivers.part_stock
        self._target, self._part = np.nonzero(rivers.part_pool >= 0)  # where a part draws on a pool
        self._pool = rivers.part_pool[self._target, self._part]
        self._shares = rivers.share * (rivers.stock_pool[:, stock] < 0)  # (target, part)
        self.abundance = rivers.share * gather(escapement + sea_deaths.sum(axis=-2), stock)
        entering = self.abundance - (sea_deaths[..., stock] * self._shares).sum(axis=-2)

        weights, pools = gather(entering, self._part), int(rivers.stock_pool.max(initial=-1)) + 1
        self._of_pool = ratio(weights, gather(totals(self._pool, weights, pools), self._pool))
        asked = totals(self._part, self._local(sea_deaths), len(stock))
        self._of_pool *= gather(np.minimum(ratio(entering, asked, 1.0), 1.0), self._part)
        self._at_sea, local = sea_deaths, self._local(sea_deaths)
        self.run = _less(entering, totals(self._part, local, len(stock)))
        self.escapement = self.run  # (..., part) those that have come this far
        self.met = zeros(escapement.shape[:-1], *rivers.meets.shape)  # (..., river fishery, part)
        self.share_met = zeros(escapement.shape[:-1], len(rivers.meets))  # as each set out to

    def _local(self, by_stock: Floats) -> Floats:
        """What each part draws from each of its pools."""
        pool = self.rivers.stock_pool.ravel()
        pooled = np.flatnonzero(pool >= 0)
        sums = totals(pool[pooled], gather(flat(by_stock), pooled), int(pool.max(initial=-1)) + 1)
        return self._of_pool * gather(sums, self._pool)

    def borne(self, by_stock: Floats) -> Floats:
        """(..., target, stock) deaths or catch at sea, as they fall on (..., target, part)."""
        if by_stock is self._at_sea and "sea_deaths" in self.__dict__:
            return self.sea_deaths
        borne = by_stock[..., self.rivers.part_stock] * self._shares
        borne[..., self._target, self._part] = self._local(by_stock)
        return borne

    @cached_property
    def sea_deaths(self) -> Floats:
        """(..., target, part)"""
        return self.borne(self._at_sea)

    @property
    def unborne(self) -> Floats:
        """(..., target) the deaths in a local fishery that its populations had not the fish for."""
        local = (self._at_sea * (self.rivers.stock_pool >= 0)).sum(axis=-1)
        return local - totals(self._target, self._local(self._at_sea), len(self._shares))

    def fish(self, own: Ints) -> None:
        """These river fisheries fish side by side, on the fish that have come this far."""
        rivers, left = self.rivers, self.escapement
        run, kept, killed = (
            left[..., None, :] * rivers.meets[own],
            rivers.kept[own],
            rivers.killed[own],
        )
        by_rate, by_catch = (rivers.given[own] == RIVER_AMOUNTS.index(k) for k in ("rate", "catch"))
        # The share of the run that is met is the rate, or the amount over the fish that count.
        counted = (run * np.where(by_catch[:, None], kept, 1.0)).sum(axis=-1)
        share = ratio(gather(rivers.amount, own), np.where(by_rate, 1.0, counted))
        # A catch is sought only until the fish that are most easily kept are gone.
        most = ratio(np.ones(1), (killed * (kept * run > 0)).max(axis=-1, initial=0))
        share = np.where(by_catch, np.minimum(share, most), share)
        if rivers.most_share is not None:
            share = np.minimum(share, gather(rivers.most_share, own))
        self.share_met[..., own], wanted = share, share[..., None] * run
        deaths = (wanted * killed).sum(axis=-2)
        self.met[..., own, :] = wanted * np.minimum(ratio(left, deaths, 1.0), 1.0)[..., None, :]
        self.escapement = _less(left, deaths)

    def fish_all(self) -> None:
        for own in self.rivers.turns:
            self.fish(own)

    @cached_property
    def river_deaths(self) -> Floats:
        """(..., river fishery, part)"""
        return self.met * self.rivers.killed

    @cached_property
    def river_catch(self) -> Floats:
        """(..., river fishery, part)"""
        return self.met * self.rivers.kept

    @cached_property
    def fisheries(self) -> dict[str, Floats]:
        """(..., river fishery) Each key is a column of a table."""
        catch = self.river_catch.sum(axis=-1)
        others = np.maximum(self.river_deaths.sum(axis=-1) - catch, 0.0)
        return {"catch": catch, "induced_deaths": others, "encounters": self.met.sum(axis=-1)}

    @cached_property
    def populations(self) -> dict[str, Floats]:
        """(..., population) Each key is a column of a table."""
        parts = {
            "abundance": self.abundance,
            "run": self.run,
            "river_deaths": self.river_deaths.sum(axis=-2),
            "escapement": self.escapement,
            "spawners": self.escapement * self.rivers.spawning_share,
        }
        sums = {name: self.rivers.by_population(fish) for name, fish in parts.items()}
        lost = np.maximum(sums["abundance"] - sums["escapement"], 0.0)
        return sums | {"rate": ratio(lost, sums["abundance"])}
