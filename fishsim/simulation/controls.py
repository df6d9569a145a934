"""A compiled year with its amounts filled in: each opening's effort, and each quota and goal."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fishsim.model.arrays import Flags, Floats, Ints, ratio
from fishsim.model.channels import Channels
from fishsim.model.fleet import Openings, Setting
from fishsim.model.hazard_table import COUNTED, LANDED, RELEASE, SHAKEN, SHAKER, TOO_SHORT
from fishsim.model.layout import Layout, Model
from fishsim.regulations.clauses import Clause
from fishsim.simulation.compiled import Clauses, CompiledYear

SMALLEST = 0.01  # the least that a miss is a share of: no date can be set finely enough for less


@dataclass(frozen=True, eq=False)
class Factors:
    """Multipliers, applied after all of a scenario's own rules. A steady state has one year."""

    effort: Floats  # (year, fishery)
    release_mortality: Floats  # (fishery,)
    recruitment: Floats  # (year, stock) in the first of a run of years, on the older fish too
    natural_mortality: Floats  # (year, stock)
    river_effort: Callable[[int, str], float] | None = None  # by year from 0, and river fishery

    @classmethod
    def none(cls, model: Model, years: int | None) -> "Factors":
        """All 1, to be changed in place."""
        fisheries, stocks = len(model.fleet.fisheries), len(model.population.ages.stocks)
        effort, recruitment, natural = (
            np.ones((years or 1, n)) for n in (fisheries, stocks, stocks)
        )
        return cls(effort, np.ones(fisheries), recruitment, natural)


@dataclass(frozen=True, eq=False)
class Controls:
    """Quotas, then goals and harvest rates, then those of the look-ahead."""

    model: Model
    compiled: CompiledYear
    layouts: list[Layout]  # for each span
    clauses: list[Clause]
    number: Floats  # (control,) fish, or a rate; below any steps in abundance
    superseded: list[Clause]

    def __len__(self) -> int:
        return len(self.clauses)

    @property
    def layout(self) -> Layout:
        return self.layouts[0]

    @cached_property
    def members(self) -> Flags:
        """(control, opening of the model year)"""
        return self.compiled.members[:, self.compiled.spans[0].openings]

    @cached_property
    def sequels(self) -> Flags:
        """(control, opening of the model year)"""
        return self.compiled.sequels[:, self.compiled.spans[0].openings]

    @property
    def is_sequel(self) -> Flags:
        """(opening of the model year,) it opens only when a quota is filled."""
        original = self.compiled.spans[0].regulations.original
        return original != np.arange(len(original))

    @property
    def closes(self) -> Flags:
        """(control,) it closes its openings; the others scale their effort."""
        return self.compiled.closes

    @property
    def ahead(self) -> Flags:
        return self.compiled.ahead

    @property
    def is_goal(self) -> Flags:
        return ~self.compiled.is_quota

    @property
    def most_effort(self) -> Floats:
        return self.compiled.most_effort

    @property
    def counts(self) -> Ints:
        return self.compiled.counts

    @cached_property
    def modelled_share(self) -> Floats:
        """(opening of the model year,)"""
        return self.model.fleet.modelled_share[self.layout.openings.target]

    def weights(self, layout: Layout) -> Floats:
        """(COUNTS, channel) what one modelled contact adds to a quota on the whole fishery."""
        return self._weights[self.layouts.index(layout)]

    @cached_property
    def _weights(self) -> list[Floats]:
        weights: list[Floats] = []
        for layout in self.layouts:
            channels = layout.channels
            short = channels.fate == TOO_SHORT
            legal = ~short & (channels.fate != SHAKEN) & (channels.fate != COUNTED)
            kinds = [channels.deaths[LANDED], channels.lethality, legal | short, legal, short]
            share = self.model.fleet.modelled_share[layout.openings.target[channels.opening]]
            weights.append(np.array(kinds) / share)
        return weights


def make_controls(
    model: Model,
    compiled: CompiledYear,
    clauses: Clauses,
    factors: Factors | None,
    year: int | None,
) -> Controls:
    layouts = []
    for span, own in zip(compiled.spans, clauses, strict=True):
        openings, channels = span.layout.openings, span.layout.channels
        openings = replace(openings, settings=openings.settings.copy())
        openings.settings[Setting.EFFORT] = span.regulations.effort(own)
        if factors:
            fishery = model.fleet.target_fishery[openings.target]
            openings.settings[Setting.EFFORT] *= factors.effort[(year or 1) - 1, fishery]
            channels = _deadlier(channels, openings, factors.release_mortality[fishery])
        layouts.append(replace(span.layout, openings=openings, channels=channels))

    controls = [clauses[span][place] for span, place in compiled.places]
    number = np.array([c.given.get("number", c.given.get("rate", np.nan)) for c in controls], float)
    for goal in np.flatnonzero(np.isnan(number)).tolist():
        number[goal] = model.population.escapement_goal[compiled.stocks[goal]].sum()
    for index, (span, own) in enumerate(zip(compiled.spans, clauses, strict=True)):
        for scaler, quotas in span.regulations.rescaled.items():
            scaled = [at == index and place in quotas for at, place in compiled.places]
            number[np.array(scaled, dtype=bool)] *= own[scaler]["quota_scale"]
    superseded = [clauses[0][place] for place in compiled.superseded]
    return Controls(model, compiled, layouts, controls, number, superseded)


def _deadlier(channels: Channels, openings: Openings, scale: Floats) -> Channels:
    """As `release_mortality_scale` would make them, by `scale` (opening,)."""
    short, legal = openings[Setting.RELEASE_MORTALITY], openings[Setting.LEGAL_RELEASE_MORTALITY]
    short, legal, scale = (
        each[channels.opening] for each in (short, np.where(legal < 0, short, legal), scale)
    )
    deaths, ones = channels.deaths.copy(), np.ones(len(scale))
    deaths[SHAKER] *= np.minimum(scale, ratio(ones, short * (channels.fate != SHAKEN), np.inf))
    deaths[RELEASE] *= np.minimum(scale, ratio(ones, legal, np.inf))
    return replace(channels, deaths=deaths)
