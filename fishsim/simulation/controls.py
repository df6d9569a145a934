"""A compiled year with its amounts filled in: each opening's effort, and each quota and goal."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fishsim.model.arrays import Flags, Floats, Ints, Shape, gather, ratio, zeros
from fishsim.model.channels import Channels
from fishsim.model.fleet import Openings, Setting
from fishsim.model.hazard_table import RELEASE, SHAKEN, SHAKER
from fishsim.model.layout import Layout, Model
from fishsim.model.population import scaled_survival
from fishsim.regulations.clauses import Clause
from fishsim.simulation.compiled import CompiledYear

SMALLEST = 0.01  # the least denominator of a residual: no date can be set finely enough for less


@dataclass(frozen=True, eq=False)
class Factors:
    """Multipliers, applied after all of a scenario's own rules. A steady state has one year."""

    effort: Floats  # (..., year, fishery)
    release_mortality: Floats  # (..., fishery)
    recruitment: Floats  # (..., year, stock) in the first of a run of years, on the older fish too
    natural_mortality: Floats  # (..., year, stock)
    river_effort: Callable[[int, str], Floats] | None = None  # (...) by year from 0, and by name
    quota: Floats | None = None  # (..., year, fishery) the error in hitting its quotas
    river_quota: Callable[[int, str], Floats] | None = None  # (...) the same, as `river_effort`
    managed: bool = False  # the fishing answers its luck: see `as_planned`
    effort_cap: float | None = None  # on a quota's planned effort; None to hit every quota

    @classmethod
    def none(cls, model: Model, years: int | None) -> "Factors":
        """All 1, to be changed in place."""
        fisheries, stocks = len(model.fleet.fisheries), len(model.population.ages.stocks)
        effort, recruitment, natural = (
            np.ones((years or 1, n)) for n in (fisheries, stocks, stocks)
        )
        return cls(effort, np.ones(fisheries), recruitment, natural)

    @property
    def runs(self) -> Shape:
        return self.effort.shape[:-2]

    def survival(self, usual: Floats, stage_stock: Ints, year: int) -> Floats:
        """(..., period, stage) in a year from 0. The scenarios that meet these factors share it."""
        if not (last := self._survival.get("last")) or last[0] is not usual or last[1] != year:
            scale = gather(self.natural_mortality[..., year, :], stage_stock)
            last = self._survival["last"] = usual, year, scaled_survival(usual, scale)
        return last[2]

    @cached_property
    def _survival(self) -> dict[str, tuple[Floats, int, Floats]]:
        return {}

    def of_run(self, run: int) -> "Factors":
        arrays = self.effort, self.release_mortality, self.recruitment, self.natural_mortality
        effort, release, recruitment, natural = (each[run] for each in arrays)
        quota = None if self.quota is None else self.quota[run]

        def own(river: Callable[[int, str], Floats] | None) -> Callable[[int, str], Floats] | None:
            return (lambda year, name: river(year, name)[run]) if river else None

        how = own(self.river_effort), quota, own(self.river_quota), self.managed, self.effort_cap
        return Factors(effort, release, recruitment, natural, *how)


class Managed(NamedTuple):
    """A replicate's factors on a year's fishing, once its managers have had their say."""

    effort: Floats  # (..., opening of every span)
    number: Floats  # (..., control)
    most_effort: Floats  # (..., control) infinite for no cap beyond its own


@dataclass(frozen=True, eq=False)
class Amounts:
    """(..., clause) the numbers of a scenario that can change without compiling it again."""

    main: Floats  # see `Clause.amount`
    quota_scale: Floats

    def of(self, places: Sequence[int]) -> "Amounts":
        index = np.array(places, np.intp)
        return Amounts(gather(self.main, index), gather(self.quota_scale, index))


@dataclass(frozen=True, eq=False)
class Controls:
    compiled: CompiledYear
    layouts: list[Layout]  # for each span; a batch's efforts are only in `daily_scale`
    daily_scale: list[Floats]  # for each span, (..., opening) at a factor of 1
    number: Floats  # (..., control) fish, or a rate: the table's own, where it has steps
    most_effort: Floats  # (..., control)
    in_force: list[Clause]  # only to name the controls in tables and notes

    def __len__(self) -> int:
        return len(self.compiled.tables)

    @property
    def model(self) -> Model:
        return self.compiled.model

    @cached_property
    def clauses(self) -> list[Clause]:
        return [self.in_force[place] for place in self.compiled.clause.tolist()]

    @property
    def superseded(self) -> list[Clause]:
        return [self.in_force[place] for place in self.compiled.superseded]

    @cached_property
    def members(self) -> Flags:
        """(control, opening of the model year)"""
        return self.compiled.members[:, self.compiled.spans[0].openings]

    @property
    def is_release(self) -> Flags:
        """(opening of the model year,) it opens only when a quota is filled."""
        original = self.compiled.spans[0].regulations.original
        return original != np.arange(len(original))

    @property
    def closes(self) -> Flags:
        return self.compiled.closes

    def weights(self, span: int, counts: int) -> Floats:
        """(channel,) what one modelled contact adds to a quota that counts this one of COUNTS."""
        if (span, counts) not in self._weights:
            layout = self.layouts[span]
            every = np.full(len(layout.channels.opening), counts)
            self._weights[span, counts] = self.compiled.weights(span, layout, every)
        return self._weights[span, counts]

    @cached_property
    def _weights(self) -> dict[tuple[int, int], Floats]:
        return {}


def make_controls(
    compiled: CompiledYear,
    in_force: list[Clause],
    amounts: Amounts,
    factors: Factors | None,
    year: int | None,
    managed: Managed | None = None,
) -> Controls:
    """`amounts` are those of the clauses `in_force`."""
    layouts, daily_scale = [], list[Floats]()
    for span in compiled.spans:
        openings, channels = span.layout.openings, span.layout.channels
        effort = span.regulations.effort(amounts.main[..., span.clauses])
        if factors:
            fishery = compiled.model.fleet.target_fishery[openings.target]
            luck = factors.effort[..., (year or 1) - 1, :]
            effort = effort * (
                managed.effort[..., span.openings] if managed else gather(luck, fishery)
            )
            channels = _deadlier(channels, openings, gather(factors.release_mortality, fishery))
        if effort.ndim == 1:
            openings = replace(openings, settings=openings.settings.copy())
            openings.settings[Setting.EFFORT] = effort
        layouts.append(replace(span.layout, openings=openings, channels=channels))
        daily_scale.append(effort / openings[Setting.SOURCE_DAYS])

    number = gather(amounts.main, compiled.clause)
    number = np.where(np.isnan(number), compiled.study_goal, number)
    number *= compiled.quota_scales(amounts.quota_scale)
    most = compiled.most_effort
    if managed:
        number, most = number * managed.number, np.minimum(most, managed.most_effort)
    return Controls(compiled, layouts, daily_scale, number, most, in_force)


def _deadlier(channels: Channels, openings: Openings, scale: Floats) -> Channels:
    """The channels with their release mortalities times `scale` (..., opening), and at most 1."""
    short, legal = openings[Setting.RELEASE_MORTALITY], openings[Setting.LEGAL_RELEASE_MORTALITY]
    short, legal = (each[channels.opening] for each in (short, np.where(legal < 0, short, legal)))
    scale, one = gather(scale, channels.opening), np.ones(1)
    deaths = zeros(scale.shape[:-1], *channels.deaths.shape)
    deaths[:] = channels.deaths
    deaths = deaths.swapaxes(0, -2)
    deaths[SHAKER] *= np.minimum(scale, ratio(one, short * (channels.fate != SHAKEN), np.inf))
    deaths[RELEASE] *= np.minimum(scale, ratio(one, legal, np.inf))
    return replace(channels, deaths=deaths)
