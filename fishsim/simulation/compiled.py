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

from fishsim.errors import InputError
from fishsim.formats import listing
from fishsim.model.arrays import Flags, Floats, Ints
from fishsim.model.fleet import Setting, needs_weight
from fishsim.model.hazard_table import LANDED, TOO_SHORT
from fishsim.model.layout import Layout, LayoutMaker, Model
from fishsim.notes import Problem, Remedy
from fishsim.regulations.clauses import CONTROLS, COUNTS, Clause
from fishsim.regulations.openings import Regulations, compile_rules, limits_catch
from fishsim.regulations.rulebook import Roster, Rulebook
from fishsim.regulations.scenario import Scenario

MOST_EFFORT = 1000.0  # the factor at which a quota or goal is given up, unless it sets its own
REGULATIONS = ("opening", "rule", *CONTROLS)
Clauses = tuple[Sequence[Clause], ...]  # those in force, for each span


def check_clauses(
    model: Model, rulebook: Rulebook, clauses: Sequence[Clause], rivers: Roster | None = None
) -> None:
    problems = rulebook.check(clauses, rivers)
    if problems:
        raise InputError(problems)
    population, ages = model.population, model.population.ages
    for clause in clauses:
        if "age" in clause:
            known = set(
                ages.cohort_age[rulebook.named(clause, "stock")[ages.cohort_stock]].tolist()
            )
            for age in sorted(set(clause["age"]) - known):
                whose = listing(clause.get("stock", ["The study"]))
                remedy = f"Choose from: {listing(sorted(known), 12)}."
                problems.append(clause.problem(f"{whose} has no fish of age {age}.", remedy))
        stated = population.escapement_goal
        goal = clause.table in ("escapement_goal", "goal") and "number" not in clause
        if goal and not (stated[rulebook.named(clause, "stock")] > 0).all():
            message = (
                f"It has no number, and the study gives no goal for {listing(clause['stock'])}."
            )
            problems.append(clause.problem(message, "Add `number = ...`."))
    if problems:
        raise InputError(problems)


def check_layout(model: Model, layout: Layout, scenario: Scenario) -> None:
    fleet, sizes, channels, openings = (
        model.fleet,
        model.population.sizes,
        layout.channels,
        layout.openings,
    )
    problems = []
    if channels.unpriced.any():
        short = channels.fate == TOO_SHORT
        for which, what in ((short, "sublegal fish under its new limit"), (~short, "legal fish")):
            targets = np.unique(openings.target[channels.opening[channels.unpriced & which]])
            if len(targets):
                names = listing(fleet.describe(target) for target in targets)
                message = (
                    f"{names} would release {what}, and no release_mortality says how many die."
                )
                way = "Add `release_mortality = ...` to the rule: the share of them that die."
                advice = Remedy(way, way, "Set one under Release mortality.")
                problems.append(
                    Problem(message, advice, scenario.name, code="no-release-mortality")
                )

    for lacking, what in ((~sizes.measured, "length"), (sizes.weight_a == 0, "weight")):
        if not lacking.any():
            continue
        if what == "length":
            asks = (openings[Setting.MIN_LENGTH] > 0) | np.isfinite(openings[Setting.MAX_LENGTH])
            by_channel = asks[channels.opening]
        else:
            asks = np.array([needs_weight(tariff) for tariff in openings.schedule.tariffs])
            asks = asks[openings[Setting.TARIFF].astype(np.intp)]
            by_channel = asks[channels.opening] & (channels.deaths[LANDED] > 0)
        if not by_channel.any():
            continue
        ages = model.population.ages
        met = [
            ages.group_stock[block.meetings.meeting_group[block.spread(by_channel)]]
            for block in layout.blocks
        ]
        stocks = [ages.stocks[stock] for stock in np.unique(np.concatenate(met)) if lacking[stock]]
        if stocks:
            message = (
                f"A rule that goes by {what} meets {listing(stocks)}, whose {what}s are unknown."
            )
            needed = "growth and weight" if what == "weight" else "growth"
            remedy = f"Give the study their {needed}, and calibrate again."
            problems.append(Problem(message, remedy, scenario.name))
    if problems:
        raise InputError(problems)


class Span(NamedTuple):
    regulations: Regulations
    layout: Layout
    openings: slice  # its part of the compiled year's


class OwnQuotas(NamedTuple):
    """The scaling quotas that lie within one period, and can be landed as the year passes."""

    quotas: Ints
    owner: Ints  # (opening of the period,) its place in `quotas`, or their count


def in_force(model: Model, scenario: Scenario, year: int | None) -> Clauses:
    """The next year's own rules govern a look-ahead. After the last year, the undated ones do."""
    regulations = [clause for clause in scenario.clauses if clause.table in REGULATIONS]

    def of_year(year: int | None) -> list[Clause]:
        return [c for c in regulations if c.covers(year) and not c.given.get("next_year")]

    if not (year and model.population.accounting_period):
        return (of_year(year),)
    if year != scenario.years:
        return of_year(year), of_year(year + 1)
    ahead = [c for c in regulations if c.covers(year) and c.given.get("next_year", not c.dated)]
    return of_year(year), ahead


@dataclass(frozen=True, eq=False)
class CompiledYear:
    spans: list[Span]
    places: list[tuple[int, int]]  # each control's span, and its place among that span's clauses
    members: Flags  # (control, opening) those that it holds back
    sequels: Flags  # (control, opening)
    tables: list[str]
    closes: Flags  # (control,)
    most_effort: Floats  # (control,)
    counts: Ints  # (control,) its place in COUNTS
    stocks: dict[int, Flags]  # for each control that is about some stocks, (stock,)
    superseded: list[int]  # the places of the imported quotas that a harvest rate replaces
    steady: bool

    @cached_property
    def ahead(self) -> Flags:
        """(control,) it belongs to the look-ahead alone."""
        return np.array([span for span, _ in self.places], dtype=bool)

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
        """(control,) it is a scaling quota that can be landed period by period.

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
        """(opening,) the quota that is landed on it within its period, or -1."""
        owner = np.full(self.members.shape[1], -1)
        control, opening = (self.members & self.within_period[:, None]).nonzero()
        owner[opening] = control
        return owner

    @cached_property
    def size(self) -> int:
        """How many meetings it holds."""
        return sum(len(block.rate) for span in self.spans for block in span.layout.blocks)


def compile_year(
    model: Model, rulebook: Rulebook, clauses: Clauses, scenario: Scenario, steady: bool
) -> CompiledYear:
    population = model.population
    spans = [_span(model, model.layout_maker, rulebook, clauses[0], scenario, 0)]
    if len(clauses) > 1:
        first = spans[0].openings.stop
        spans.append(_span(model, model.look_ahead_maker, rulebook, clauses[1], scenario, first))
    later_days = population.calendar.period_of_day >= population.accounting_period

    places: list[tuple[int, int]] = []
    rows: list[Flags] = []  # (members and sequels, opening)
    of_year: dict[int, Flags] = {}
    for index, (regulations, _, openings) in enumerate(spans):
        for row, place in enumerate(regulations.controls):
            clause, own = clauses[index][place], np.zeros((2, spans[-1].openings.stop), dtype=bool)
            if not index:
                of_year[id(clause)] = own
            elif clause.table != "quota" or (
                clause.get("mode") == "scale"
                and not clause.get("next_year")
                and (rulebook.days(clause) & later_days).any()
            ):  # the look-ahead cannot settle it, and so fishes at the model year's factor
                if id(clause) in of_year:
                    of_year[id(clause)][0, openings] = regulations.members[row]
                if id(clause) in of_year or not clause.get("next_year"):
                    continue
            own[:, openings] = regulations.members[row], regulations.sequels[row]
            places.append((index, place))
            rows.append(own)

    controls = [clauses[index][place] for index, place in places]
    shape = len(rows), 2, spans[-1].openings.stop
    members, sequels = np.array(rows, dtype=bool).reshape(shape).swapaxes(0, 1)
    replaced = _superseded(controls, members[:, spans[0].openings])
    kept = np.flatnonzero(~replaced).tolist()
    controls = [controls[n] for n in kept]
    return CompiledYear(
        spans=spans,
        places=[places[n] for n in kept],
        members=members[kept],
        sequels=sequels[kept],
        tables=[clause.table for clause in controls],
        closes=np.array([c.table == "quota" and c.get("mode") != "scale" for c in controls], bool),
        most_effort=np.array([clause.get("max_effort", MOST_EFFORT) for clause in controls]),
        counts=np.array([COUNTS.index(c.get("counts", "landed")) for c in controls], np.intp),
        stocks={n: rulebook.named(c, "stock") for n, c in enumerate(controls) if "stock" in c},
        superseded=[places[n][1] for n in np.flatnonzero(replaced)],
        steady=steady,
    )


def _span(
    model: Model,
    maker: LayoutMaker,
    rulebook: Rulebook,
    clauses: Sequence[Clause],
    scenario: Scenario,
    first: int,
) -> Span:
    population = model.population
    periods = (
        len(population.calendar) if maker is model.layout_maker else population.accounting_period
    )
    regulations = compile_rules(rulebook, clauses, periods, scenario.name)
    harmless = any("encounters" in clauses[n].get("counts", "") for n in regulations.controls)
    layout = maker.make(regulations.openings, harmless)
    check_layout(model, layout, scenario)
    return Span(regulations, layout, slice(first, first + len(regulations.openings)))


def _superseded(controls: list[Clause], members: Flags) -> Flags:
    """(control,) an imported quota on catch, all of whose fishing a harvest rate now sets."""
    by_rate = members[np.array([c.table == "harvest_rate" for c in controls], bool)].any(axis=0)
    replaceable = [clause.imported and limits_catch(clause) for clause in controls]
    return np.array(replaceable, bool) & members.any(axis=1) & ~(members & ~by_rate).any(axis=1)
