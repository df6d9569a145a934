"""A year's regulations, compiled once and then used with any amounts.

Where the accounting year runs on past the model year, a compiled year has a second span: the
*look-ahead*, which fishes the first periods of the next year so that their deaths can be counted.
Arrays by opening hold the model year's openings, and then the look-ahead's.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fishsim.control_rules import Step
from fishsim.model.arrays import Flags, Floats, Ints, Product
from fishsim.model.hazard_table import COUNTED, LANDED, SHAKEN, TOO_SHORT
from fishsim.model.layout import Layout, LayoutMaker, Model
from fishsim.regulations.clauses import CONTROLS, COUNTS, Clause
from fishsim.regulations.openings import Regulations, compile_rules, limits_catch
from fishsim.regulations.rulebook import Rulebook
from fishsim.regulations.scenario import Scenario
from fishsim.simulation.checks import check_layout
from fishsim.simulation.spells import Spell, open_spells

MOST_EFFORT = 1000.0  # the factor at which a quota or goal is given up, unless it sets its own
REGULATIONS = ("opening", "rule", *CONTROLS)
Clauses = tuple[Sequence[Clause], ...]  # those in force, for each span


class Span(NamedTuple):
    regulations: Regulations
    layout: Layout
    openings: slice  # its part of the compiled year's
    clauses: slice  # its part of the clauses in force, those of each span in turn


class Goal(NamedTuple):
    """An escapement goal, an exploitation goal or a harvest rate."""

    stocks: Flags  # (stock,)
    steps: tuple[Step, ...]
    adults: bool  # it is on the management rate


class OwnQuotas(NamedTuple):
    """The scaling quotas that lie within one period."""

    quotas: Ints
    owner: Ints  # (opening of the period,) its place in `quotas`, or their count


def in_force(model: Model, scenario: Scenario, year: int | None) -> list[list[int]]:
    """For each span, the places of its clauses among the scenario's.

    The next year's own rules govern a look-ahead. After the last year, the undated ones do.
    """
    rules = [(n, c) for n, c in enumerate(scenario.clauses) if c.table in REGULATIONS]

    def of_year(year: int | None) -> list[int]:
        return [n for n, c in rules if c.covers(year) and not c.given.get("next_year")]

    if not (year and model.population.accounting_period):
        return [of_year(year)]
    if year != scenario.years:
        return [of_year(year), of_year(year + 1)]
    ahead = [n for n, c in rules if c.covers(year) and c.given.get("next_year", not c.dated)]
    return [of_year(year), ahead]


@dataclass(frozen=True, eq=False)
class CompiledYear:
    """Its controls are the quotas, then the goals, then those of the look-ahead."""

    model: Model
    spans: list[Span]
    clause: Ints  # (control,) its place among the clauses in force
    members: Flags  # (control, opening) those that it holds back
    releases: Flags  # (control, opening) those that open when it is filled
    tables: list[str]
    closes: Flags  # (control,) it closes its openings; the others scale their effort
    most_effort: Floats  # (control,)
    counts: Ints  # (control,) its place in COUNTS
    goals: dict[int, Goal]  # for each control that is not a quota
    study_goal: Floats  # (control,) its number, if its clause gives none
    quota_scales: Product  # of the clauses' `quota_scale`, for each control
    superseded: list[int]  # the places of the imported quotas that a harvest rate replaces
    steady: bool  # the older fish that it starts with depend on its own fishing

    @cached_property
    def ahead(self) -> Flags:
        """(control,) it belongs to the look-ahead alone."""
        return self.clause >= self.spans[0].clauses.stop

    @cached_property
    def is_quota(self) -> Flags:
        return np.array([table == "quota" for table in self.tables], dtype=bool)

    @cached_property
    def counted(self) -> Flags:
        """(control, opening) A quota of the model year counts no fish of the look-ahead."""
        counted = self.members.copy()
        counted[~self.ahead, self.spans[0].openings.stop :] = False
        return counted

    def joined(self, column: str) -> np.ndarray:
        """(opening,) a column of the openings of every span."""
        return np.concatenate([getattr(span.layout.openings, column) for span in self.spans])

    @cached_property
    def original(self) -> Ints:
        return np.concatenate([s.regulations.original + s.openings.start for s in self.spans])

    @cached_property
    def within_period(self) -> Flags:
        """(control,) it is a scaling quota whose effort is set as its one period is fished.

        Its openings lie in one period, under no other such quota and under the same other
        controls. A steady state has none, since its fish depend on the whole year's fishing.
        """
        found = self.is_quota & ~self.closes & self.members.any(axis=1) & (not self.steady)
        shared = self.members[found].sum(axis=0) > 1
        period = self.joined("period") + 1000 * (
            np.arange(len(shared)) >= self.spans[0].openings.stop
        )
        for control in np.flatnonzero(found):
            own = self.members[control].nonzero()[0]
            alike = len(own) == 1 or (
                np.ptp(period[own]) == 0
                and (self.members[:, own] == self.members[:, own[:1]]).all()
            )
            found[control] = alike and not shared[own].any()
        return found

    @cached_property
    def own_quotas(self) -> list[dict[int, OwnQuotas]]:
        """For each span, by period."""
        by_span: list[dict[int, OwnQuotas]] = []
        for span in self.spans:
            members = self.members[:, span.openings] & self.within_period[:, None]
            periods = span.layout.openings.period
            by_span.append({})
            for period in np.unique(periods[members.any(axis=0)]).tolist():
                now = members[:, periods == period]
                quotas = np.flatnonzero(now.any(axis=1))
                owner = np.where(now.any(axis=0), now[quotas].argmax(axis=0), len(quotas))
                by_span[-1][period] = OwnQuotas(quotas, owner)
        return by_span

    @cached_property
    def own_quota(self) -> Ints:
        """For each opening, the index of the single-period quota that sets its effort, or -1."""
        owner = np.full(self.members.shape[1], -1)
        control, opening = (self.members & self.within_period[:, None]).nonzero()
        owner[opening] = control
        return owner

    @cached_property
    def planned(self) -> Ints:
        """The controls that govern some opening, and cannot be set within one period."""
        return np.flatnonzero(~self.within_period & self.members.any(axis=1))

    @cached_property
    def drawn_down(self) -> bool:
        """Whether the `planned` controls are all closing quotas that need no trial fishing."""
        shared = self.members[self.planned].any(axis=0) & (self.own_quota >= 0)
        return bool(self.closes[self.planned].all() and not (self.steady or shared.any()))

    @cached_property
    def spells(self) -> list[dict[int, list[Spell]]]:
        """For each span, by area."""
        area, quotas = self.model.fleet.target_area, self.members[self.closes]
        return [
            open_spells(span.regulations, area, quotas[:, span.openings]) for span in self.spans
        ]

    @cached_property
    def encounters(self) -> list[Floats]:
        """For each span, (the last three of COUNTS, channel): 1 where a contact counts."""
        found: list[Floats] = []
        for fate in (span.layout.channels.fate for span in self.spans):
            short = fate == TOO_SHORT
            legal = ~short & (fate != SHAKEN) & (fate != COUNTED)
            found.append(np.array([legal | short, legal, short], float))
        return found

    def weights(self, span: int, layout: Layout, counts: Ints) -> Floats:
        """(..., channel) what one modelled contact adds to a quota on the whole fishery.

        `counts` (channel,) is what that quota counts. `layout` has the run's release mortality.
        """
        channels = layout.channels
        met = self.encounters[span][np.maximum(counts - 2, 0), np.arange(len(counts))]
        weights = np.where(counts == 0, self.spans[span].layout.channels.deaths[LANDED], met)
        if (counts == 1).any():
            weights = np.where(counts == 1, channels.lethality, weights)
        return weights / self.model.fleet.modelled_share[layout.openings.target[channels.opening]]

    @cached_property
    def size(self) -> int:
        """How many meetings it holds."""
        return sum(len(block.rate) for span in self.spans for block in span.layout.blocks)


def compile_year(
    model: Model, rulebook: Rulebook, clauses: Clauses, scenario: Scenario, steady: bool
) -> CompiledYear:
    population = model.population
    spans: list[Span] = []
    for own_clauses in clauses:
        maker = model.look_ahead_maker if spans else model.layout_maker
        spans.append(_span(model, maker, rulebook, own_clauses, scenario, spans))
    later_days = population.calendar.period_of_day >= population.accounting_period
    every = [clause for own_clauses in clauses for clause in own_clauses]

    places: list[int] = []
    rows: list[Flags] = []  # (members and releases, opening)
    of_year: dict[int, Flags] = {}
    for index, (regulations, _, openings, part) in enumerate(spans):
        for row, place in enumerate(regulations.controls):
            clause, own = clauses[index][place], np.zeros((2, spans[-1].openings.stop), dtype=bool)
            if not index:
                of_year[id(clause)] = own
            elif clause.table != "quota" or (
                clause.get("mode") == "scale"
                and not clause.get("next_year")
                and (rulebook.days(clause) & later_days).any()
            ):  # the look-ahead holds only part of it, and so fishes at the model year's factor
                if id(clause) in of_year:
                    of_year[id(clause)][0, openings] = regulations.members[row]
                if id(clause) in of_year or not clause.get("next_year"):
                    continue
            own[:, openings] = regulations.members[row], regulations.releases[row]
            places.append(part.start + place)
            rows.append(own)

    shape = len(rows), 2, spans[-1].openings.stop
    members, releases = np.array(rows, dtype=bool).reshape(shape).swapaxes(0, 1)
    replaced = _superseded([every[place] for place in places], members[:, spans[0].openings])
    kept = np.array(places, np.intp)[~replaced]
    controls = [every[place] for place in kept.tolist()]
    goals = {
        n: Goal(rulebook.named(c, "stock"), c.get("steps", ()), c.get("adult_equivalents", False))
        for n, c in enumerate(controls)
        if c.table != "quota"
    }
    study_goal = np.zeros(len(controls))
    study_goal[list(goals)] = [population.escapement_goal[g.stocks].sum() for g in goals.values()]
    scaled = {
        span.clauses.start + scaler: np.isin(kept - span.clauses.start, quotas)
        for span in spans
        for scaler, quotas in span.regulations.rescaled.items()
    }
    covers = np.array(list(scaled.values()), bool).reshape(len(scaled), len(kept))
    return CompiledYear(
        model=model,
        spans=spans,
        clause=kept,
        members=members[~replaced],
        releases=releases[~replaced],
        tables=[clause.table for clause in controls],
        closes=np.array([c.table == "quota" and c.get("mode") != "scale" for c in controls], bool),
        most_effort=np.array([clause.get("max_effort", MOST_EFFORT) for clause in controls]),
        counts=np.array([COUNTS.index(c.get("counts", "landed")) for c in controls], np.intp),
        goals=goals,
        study_goal=study_goal,
        quota_scales=Product.of(list(scaled), covers),
        superseded=[places[n] for n in np.flatnonzero(replaced)],
        steady=steady,
    )


def _span(
    model: Model,
    maker: LayoutMaker,
    rulebook: Rulebook,
    clauses: Sequence[Clause],
    scenario: Scenario,
    earlier: list[Span],
) -> Span:
    regulations = compile_rules(rulebook, clauses, maker.periods, scenario.name)
    harmless = any("encounters" in clauses[n].get("counts", "") for n in regulations.controls)
    layout = maker.make(regulations.openings, harmless)
    check_layout(model, layout, scenario)
    opening, clause = (earlier[0].openings.stop, earlier[0].clauses.stop) if earlier else (0, 0)
    own = slice(opening, opening + len(regulations.openings)), slice(clause, clause + len(clauses))
    return Span(regulations, layout, *own)


def _superseded(controls: list[Clause], members: Flags) -> Flags:
    """(control,) an imported quota on catch, all of whose fishing a harvest rate now sets."""
    by_rate = members[np.array([c.table == "harvest_rate" for c in controls], bool)].any(axis=0)
    replaceable = [clause.imported and limits_catch(clause) for clause in controls]
    return np.array(replaceable, bool) & members.any(axis=1) & ~(members & ~by_rate).any(axis=1)
