"""The fish: who they are, how long, where, and how they live from recruitment to spawning."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fishsim.calendar import MONTH_DAYS, Calendar
from fishsim.model.arrays import Flags, Floats, Ints, ratio, totals, zeros
from fishsim.model.catch import CLASSES, RECRUIT_SHARES, class_lengths, position

SEXES = ("female", "male")
MATURITIES = ("immature", "maturing")


def natural_survival(annual_rate: Floats, calendar: Calendar) -> Floats:
    """(period, stage) survival, from rates (stage, month). A month's is spread over its days."""
    month = calendar.month_of_day
    daily = np.log1p(-annual_rate.T[month]) / (12 * MONTH_DAYS[month, None])
    return np.exp(np.add.reduceat(daily, calendar.edges[:-1]))


def scaled_survival(survival: Floats, scale: Floats) -> Floats:
    """(..., period, stage) survival, with its instantaneous rates multiplied by (..., stage)."""
    scaled = zeros(survival.shape[:-2] or scale.shape[:-1], *survival.shape[-2:])
    np.multiply(np.log(np.maximum(survival, 1e-300)), scale[..., None, :], out=scaled)
    return np.exp(scaled, out=scaled)


def growth_gap(
    monthly_rate: Floats, first_day: Ints, is_recruit: Ints, calendar: Calendar
) -> Floats:
    """(period, stage) the share of a recruit's gap to its final size left at mid-period.

    `monthly_rate` is (stage, month): the share of the gap closed in that month. `first_day` is
    (stage,): the day on which it starts to grow. `is_recruit` is (cohort,), true at a stock's
    first age; each later age starts where the immature fish of the one before ended.
    """
    month = calendar.month_of_day
    daily = np.log1p(-monthly_rate[:, month]) / MONTH_DAYS[month]
    daily[np.arange(len(month)) < first_day[:, None]] = 0.0
    elapsed = np.concatenate([np.zeros((len(daily), 1)), np.cumsum(daily, axis=1)], axis=1)
    twice_middle = calendar.edges[:-1] + calendar.edges[1:]
    middle = (elapsed[:, twice_middle // 2] + elapsed[:, (twice_middle + 1) // 2]) / 2
    start = np.zeros(len(is_recruit))
    for cohort in np.flatnonzero(np.logical_not(is_recruit)):
        start[cohort] = start[cohort - 1] + elapsed[2 * (cohort - 1), -1]
    return np.exp(np.repeat(start, 2) + middle.T)


@dataclass(frozen=True, eq=False)
class Ages:
    """The layout of the axes. Cohorts run by stock then age, subcohorts by substock then age."""

    stocks: tuple[str, ...]
    substocks: tuple[str, ...]
    recruit_age: Ints  # (stock,)
    oldest_age: Ints  # (stock,)
    recruit_period: Ints  # (stock,)
    substock_stock: Ints  # (substock,) ascending
    substock_share: Floats  # (substock,)

    @cached_property
    def counts(self) -> Ints:
        """(stock,) how many ages it has."""
        return self.oldest_age - self.recruit_age + 1

    @cached_property
    def first_cohort(self) -> Ints:
        return np.cumsum(self.counts) - self.counts

    @cached_property
    def cohort_stock(self) -> Ints:
        return np.repeat(np.arange(len(self.stocks)), self.counts)

    @cached_property
    def cohort_rank(self) -> Ints:
        """(cohort,) years since recruitment."""
        return np.arange(len(self.cohort_stock)) - self.first_cohort[self.cohort_stock]

    @cached_property
    def cohort_age(self) -> Ints:
        return self.recruit_age[self.cohort_stock] + self.cohort_rank

    @cached_property
    def cohort_is_oldest(self) -> Flags:
        return self.cohort_age == self.oldest_age[self.cohort_stock]

    @cached_property
    def cohort_first_period(self) -> Ints:
        return np.where(self.cohort_rank == 0, self.recruit_period[self.cohort_stock], 0)

    @cached_property
    def stage_stock(self) -> Ints:
        return np.repeat(self.cohort_stock, 2)

    @cached_property
    def subcohort_substock(self) -> Ints:
        return np.repeat(np.arange(len(self.substocks)), self.counts[self.substock_stock])

    @cached_property
    def subcohort_cohort(self) -> Ints:
        substock = self.subcohort_substock
        rank = np.arange(len(substock)) - np.searchsorted(substock, substock)
        return self.first_cohort[self.substock_stock[substock]] + rank

    @cached_property
    def group_stage(self) -> Ints:
        return (2 * self.subcohort_cohort[:, None] + np.arange(2)).ravel()

    @cached_property
    def group_stock(self) -> Ints:
        return self.stage_stock[self.group_stage]

    @cached_property
    def group_share(self) -> Floats:
        return np.repeat(self.substock_share[self.subcohort_substock], 2)

    @cached_property
    def older_cohorts(self) -> list[Ints]:
        """The cohorts one year past recruitment, then two, and so on."""
        return [np.flatnonzero(self.cohort_rank == rank) for rank in range(1, self.counts.max())]

    @cached_property
    def older_subcohorts(self) -> list[Ints]:
        ranks = self.cohort_rank[self.subcohort_cohort]
        return [np.flatnonzero(ranks == rank) for rank in range(1, self.counts.max())]

    def recruited(self, periods: int) -> Flags:
        """(period, stage)"""
        return np.arange(periods)[:, None] >= np.repeat(self.cohort_first_period, 2)

    def cohort(self, stock: Ints, age: Ints) -> Ints:
        return self.first_cohort[stock] + age - self.recruit_age[stock]

    def by_stage(self, by_group: Floats) -> Floats:
        """Add up the substocks: (..., group) to (..., stage)."""
        if len(self.substocks) == len(self.stocks):
            return by_group
        return totals(self.group_stage, by_group, len(self.stage_stock))


@dataclass(frozen=True, eq=False)
class Migration:
    """Each group's presence in each area."""

    routes: Floats  # (route, area) the distinct distributions
    route: Ints  # (period, group)
    stated: Flags  # (stock,) the study gave it, so it does not rest on the catch

    def presence(self, period: Ints, group: Ints, area: Ints) -> Floats:
        return self.routes[self.route[period, group], area]

    @cached_property
    def visits(self) -> Flags:
        """(group, area) whether it is there at any time of year."""
        somewhere = self.routes > 0
        visits = np.zeros((self.route.shape[1], self.routes.shape[1]), dtype=bool)
        for routes in self.route:
            visits |= somewhere[routes]
        return visits


@dataclass(frozen=True, eq=False)
class Sizes:
    """Lengths at mid-period, and weights."""

    mean: Floats  # (period, stage)
    sd: Floats  # (period, stage)
    weight_a: Floats  # (stock,) 0 where nothing is known of weight
    weight_b: Floats  # (stock,)
    measured: Flags  # (stock,) where false, `mean` only carries weights and is no length


@dataclass(frozen=True, eq=False)
class Population:
    """Everything about the fish that the study states, before any calibration."""

    calendar: Calendar
    ages: Ages
    migration: Migration
    sizes: Sizes
    marked: Flags  # (stock,)
    survival: Floats  # (period, stage) from natural deaths; 1 before recruitment
    exists: Flags  # (period, stage) recruited and not yet all escaped
    escapement_goal: Floats  # (stock,) NaN for none
    ricker_a: Floats  # (stock,) NaN for none
    ricker_b: Floats  # (stock,)
    proportional: bool  # the catch equation; else it is the exponential one
    length_memory: bool  # else each period starts with a fresh bell curve of lengths
    accounting_period: int  # the first whose deaths count toward the year's management rate
    youngest_spawner_age: int  # of those whose escapement counts in that rate

    @property
    def is_linear(self) -> bool:
        """Whether catch is linear in effort and in the fish, short of taking them all."""
        return self.proportional and not self.length_memory

    @cached_property
    def recruit_profile(self) -> Floats:
        """(subcohort, class) that of fish that have met no fishery. No memory needs one class."""
        share = self.ages.substock_share[self.ages.subcohort_substock][:, None]
        return share * RECRUIT_SHARES if self.length_memory else share

    @cached_property
    def weights(self) -> Floats:
        """(period and stage, class) the weight of one fish."""
        stock, sizes = self.ages.stage_stock[:, None], self.sizes
        lengths = class_lengths(sizes.mean, sizes.sd)
        return (sizes.weight_a[stock] * lengths ** sizes.weight_b[stock]).reshape(-1, CLASSES)

    def weight_positions(self, weights: tuple[float, ...]) -> Floats:
        """(weight, period and stage) where each weight falls among the length classes."""
        positions = self._weight_positions.get(weights)
        if positions is None:
            stock, sizes, wanted = self.ages.stage_stock, self.sizes, np.array(weights)[:, None]
            lengths = ratio(wanted, sizes.weight_a, np.inf) ** (1 / sizes.weight_b)
            positions = position(lengths[:, None, stock], sizes.mean, sizes.sd)
            positions = positions.reshape(len(weights), sizes.mean.size)
            self._weight_positions.clear()
            self._weight_positions[weights] = positions
        return positions

    @cached_property
    def _weight_positions(self) -> dict[tuple[float, ...], Floats]:
        return {}
