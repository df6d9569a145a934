"""Recruitment, maturation and escapement: as calibrated for each sex, and for both together."""

from dataclasses import dataclass

import numpy as np

from fishsim.model.arrays import Flags, Floats, gather, ratio, zeros
from fishsim.model.population import Ages


@dataclass(frozen=True, eq=False)
class LifeTable:
    """What calibration finds out about the fish."""

    recruits: Floats  # (stock, sex)
    maturation: Floats  # (cohort, sex)
    escaping: Floats  # (period, cohort, sex) the share of the maturing fish that leaves


class LifeCycle:
    """The life table with the sexes together.

    Nothing that a scenario changes falls on one sex alone. So the females' share of each age, and
    of each period's spawners, is that of the calibration, and a run need not follow it.
    """

    def __init__(self, ages: Ages, life: LifeTable) -> None:
        self.ages = ages
        self._last: tuple[Floats, tuple[Floats, Floats]] | None = None
        self.recruits: Floats = life.recruits.sum(axis=1)  # (stock,)
        sexes = _shares(life.recruits)[ages.cohort_stock]
        for older in ages.older_cohorts:
            sexes[older] = _shares(sexes[older - 1] * (1 - life.maturation[older - 1]))
        self.sexes = sexes  # (cohort, sex) each one's share at the start of the age

        parts = np.stack([sexes * (1 - life.maturation), sexes * life.maturation], axis=1)
        self.split: Floats = parts.sum(axis=2).ravel()  # (stage,) its share of its cohort
        staying = np.ones(life.escaping.shape)
        staying[1:] = np.cumprod(1 - life.escaping[:-1], axis=0)
        present = staying * parts[:, 1]
        leaving = present * life.escaping
        self.escaping_sexes = _shares(leaving)  # (period, cohort, sex)
        self.escaping = np.zeros((len(leaving), len(self.split)))  # (period, stage) the share
        self.escaping[:, 1::2] = ratio(leaving.sum(axis=2), present.sum(axis=2))
        first_period = ages.cohort_first_period.repeat(2)
        self.entering: Flags = np.arange(len(leaving))[:, None] == first_period  # (period, stage)

    def steady_number(self, survival: Floats, recruits: Floats) -> Floats:
        """(..., cohort) the number at the start of each age, with the same recruits every year."""
        carried = self.split[::2] * survival[..., ::2].prod(axis=-2)
        number = gather(recruits, self.ages.cohort_stock) * np.ones_like(carried)
        for older in self.ages.older_cohorts:
            number[..., older] = number[..., older - 1] * carried[..., older - 1]
        return number

    def spawner_chances(self, survival: Floats) -> tuple[Floats, Floats]:
        """The chance of escaping if there is no more fishing.

        Returns it for a fish being fished (..., period, stage), and for a recruit (..., stock).
        """
        if (last := self._last) and last[0] is survival:  # most runs in a row share their survival
            return last[1]
        # An immature fish's is first its chance of living out the year.
        chance = zeros(survival.shape[:-2], *survival.shape[-2:])
        later: Floats = np.tile([1.0, 0.0], len(self.sexes))
        for period, escaping in reversed(list(enumerate(self.escaping))):
            now = np.multiply(1 - escaping, later, out=chance[..., period, :])
            now += escaping
            later = now * survival[..., period, :]
        later = later * self.split
        at_start, next_age = later[..., 1::2], np.zeros_like(later[..., ::2])
        for older in reversed(self.ages.older_cohorts):
            next_age[..., older - 1] = at_start[..., older]
            at_start[..., older - 1] += later[..., 2 * (older - 1)] * at_start[..., older]
        chance[..., ::2] *= next_age[..., None, :]
        found = chance, at_start[..., self.ages.first_cohort]
        self._last = survival, found
        return found


def _shares(by_sex: Floats) -> Floats:
    return ratio(by_sex, by_sex.sum(axis=-1, keepdims=True))
