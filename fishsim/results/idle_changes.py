"""Why a change did nothing, or not what it seems to do."""

from collections.abc import Iterator
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np

from fishsim.formats import listing, name_key
from fishsim.model.fleet import KEEP_NONE, LABELS, MAIN, Setting
from fishsim.notes import About, Note, Remedy, remedy, warning
from fishsim.regulations.clauses import CHANGES, CONTROLS, FISH, Clause
from fishsim.regulations.describe import describe_scope
from fishsim.regulations.rulebook import Rulebook
from fishsim.regulations.scenario import Scenario, roster_of
from fishsim.results.coverage import NONE, Coverage
from fishsim.results.reference import differences
from fishsim.results.runs import Run
from fishsim.results.schedule_tables import Limit
from fishsim.simulation.compiled import REGULATIONS, in_force
from fishsim.simulation.outcome import Outcome


class Why(NamedTuple):
    """Why a table does less than it seems to."""

    words: str = ""  # the rest of a sentence about the table
    advice: str | Remedy = ""
    code: str = "no-effect"


OF_A_CHANGE = ("no-effect", "little-effect", "misses-rate", "non-retention")  # these notes' codes
FINE = Why()  # it does what it says
_ON_RELEASES = {"release_mortality", "legal_release_mortality", "release_mortality_scale"}
_SELECTIVE = {"retain", "marked_released", "unmarked_kept"}
_EFFORTS = {"effort", "absolute_effort"}
_FACTORS = {"effort", "quota_scale", "release_mortality_scale", "price_scale"}


def idle_changes(run: Run, reference: Run) -> Iterator[Note]:
    """Each table that the reference lacks and that does nothing, in every year that it covers.

    What an importer wrote is not questioned, and nor is a plain factor of 1.
    """
    in_rivers = set(map(name_key, roster_of([run.scenario]).fisheries))
    own = [
        (new, old)
        for new, old in differences(run.scenario, reference.scenario)
        if new and not new.imported and new.table in REGULATIONS
        if in_rivers.isdisjoint(map(name_key, new.get("fishery", ())))
    ]
    if not own:
        return
    first = run.outcomes[0]
    population = first.model.population
    rulebook = Rulebook(first.model.fleet, population.calendar, population.ages.stocks)
    said: dict[int, Why] = {}
    for outcome, before in zip(run.outcomes, chain(reference.outcomes, repeat(None)), strict=False):
        pair = outcome, before or reference.outcomes[-1]
        spans = [_Change(run.scenario, *pair, rulebook, ahead=ahead) for ahead in (False, True)]
        for place, (clause, old) in enumerate(own):
            if clause.covers(outcome.year) and said.get(place) != FINE:
                why = spans[bool(clause.get("next_year"))].explain(clause, old)
                said[place] = said.get(place, why) if why.words else FINE
        if len(said) == len(own) and set(said.values()) == {FINE}:
            break
    for place, (clause, _) in enumerate(own):
        subject = About(clause.get("stock", ()), clause.get("fishery", ()), clause.place)
        lead = f"{clause.place} ({describe_scope(clause)}) "
        for topic, (words, advice, code) in (
            ("no effect", said.get(place, FINE)),
            ("no effect", _misses_the_rate(clause, run.scenario, first, rulebook)),
            ("non-retention", _ends_non_retention(clause, reference, rulebook)),
        ):
            if words:
                yield warning(topic, words, code=code, about=subject, advice=advice, lead=lead)


def _misses_the_rate(clause: Clause, own: Scenario, outcome: Outcome, rulebook: Rulebook) -> Why:
    """The days before the accounting year starts come twice, and only the second time counts."""
    calendar = rulebook.calendar
    start = int(calendar.edges[outcome.model.population.accounting_period])
    if clause.get("next_year"):
        why = "next_year is for a study with an accounting_year_start, and this one has none."
        return FINE if start else Why(f"changes nothing: {why}")
    days = rulebook.days(clause)
    partly = bool(days[start:].any())
    if own.years != 1 or clause.get("next_year", not clause.dated) or not days[:start].any():
        return FINE
    if clause.table in CONTROLS[1:] or (clause.get("mode") == "scale" and partly):
        return FINE  # the second time is fished at the effort found for the first
    way, control = (
        "add a copy of the table with next_year = true",
        "choose the time that begins with Next",
    )
    if clause.table == "quota" and "name" in clause:
        way = "add a quota with the same fisheries and dates, no name, and next_year = true"
    for other in own.of(clause.table):
        alike = all(other.get(key) == clause.get(key) for key in (*LABELS, "opening", "counts"))
        if alike and other.get("next_year"):
            if not other.imported:
                return FINE
            if other.table == "quota" and "name" in other:
                control = f"change the quota '{other['name']}'"
                way = f"{control}, which has next_year = true"
    return Why(
        f"misses the management rate{' in part' * partly}. {calendar.spell(0, start - 1)} occurs "
        "twice: dates mean the first time, and only the second counts in the rate.",
        remedy(f"To change the second, {way}.", page=f"To change the second, {control}."),
        "misses-rate",
    )


def _ends_non_retention(clause: Clause, reference: Run, rulebook: Rulebook) -> Why:
    """A rule covers a fishery's extra openings too, so one meant to release fish can keep more."""
    if clause.table != "rule" or "opening" in clause or clause.get("retain", "none") == "none":
        return FINE
    then = Coverage(reference.outcomes[0], rulebook, ahead=bool(clause.get("next_year")))
    openings = then.openings
    extra = np.array([name_key(layer) != MAIN for layer in openings.schedule.layer])[openings.row]
    freed = then.fished(clause) & extra & (openings[Setting.RETAIN] == KEEP_NONE)
    if not freed.any():
        return FINE
    return Why(
        "also lets fish be kept in the non-retention openings of "
        f"{rulebook.fleet.listing(openings.target[freed])}, which adds catch.",
        remedy(f'To leave those as they are, add opening = "{MAIN}".', page=""),
        "non-retention",
    )


class _Change:
    """One year of a scenario, beside the same year of its reference."""

    def __init__(
        self, scenario: Scenario, now: Outcome, then: Outcome, rulebook: Rulebook, *, ahead: bool
    ) -> None:
        self.scenario, self.rulebook = scenario, rulebook
        self.both = [Coverage(outcome, rulebook, ahead=ahead) for outcome in (now, then)]
        self.now, self.then = self.both
        self.known = not ahead or bool(now.ahead and then.ahead)

    def explain(self, clause: Clause, old: Clause | None) -> Why:
        keys = {key for key in (*CHANGES, "quota_scale") if key in clause}
        keys -= {key for key in keys & _FACTORS if clause[key] == 1}
        if not self.known or (clause.table == "rule" and not keys):
            return FINE
        if not any(each.planned(clause).any() for each in self.both):
            way = (
                "`effort` is a factor, so it opens no fishery: give `seasons` or `absolute_effort`."
            )
            advice = remedy(way, page="Effort opens no fishery: give it a season.")
            closed = f"changes nothing: the fishery is closed{' on those days' * clause.dated}."
            return Why(closed, advice if clause.get("effort", 0) > 0 else "")
        why = self._control(clause, old) if clause.table in CONTROLS else self._rule(clause, keys)
        return Why(f"changes nothing: {why}") if why else self._effort_set_elsewhere(clause, keys)

    def _rule(self, clause: Clause, keys: set[str]) -> str:
        if "quota_scale" in keys:
            return self._no_quota_scaled(clause) * (len(keys) == 1)
        if not any(each.fished(clause).any() for each in self.both):
            return f"a quota or goal keeps the fishery closed{' on those days' * clause.dated}."
        if clause.table == "rule" and self._is_as_before(clause, keys):
            return self._why_as_before(clause, keys)
        stocks, marked = (
            self.rulebook.named(clause, "stock"),
            self.now.outcome.model.population.marked,
        )
        if keys <= _EFFORTS and sum(each.met(clause, stocks) for each in self.both) < NONE:
            whose = listing(clause["stock"], 3) if "stock" in clause else "the study's stocks"
            return f"the fishery meets no fish of {whose}{' on those days' * clause.dated}."
        selective = clause.get("retain") == "marked" and keys <= _SELECTIVE | _ON_RELEASES
        if selective and self.then.met(clause, ~marked, legal=True) < NONE:
            if self.then.met(clause, marked, legal=True) < NONE:
                return "the fishery lands none of the study's stocks." * (keys <= _SELECTIVE)
            was = self.then.openings[Setting.RETAIN][self.then.fished(clause)]
            if keys <= _SELECTIVE and not clause.get("marked_released") and KEEP_NONE not in was:
                return "the fishery meets only marked fish, so it has none to release."
        if keys <= _ON_RELEASES and sum(e.release_deaths(clause) for e in self.both) < NONE:
            return "the study counts no released fish there."
        return ""

    def _no_quota_scaled(self, clause: Clause) -> str:
        outcome = self.now.outcome
        places = in_force(outcome.model, self.scenario, outcome.year)[self.now.index]
        clauses = [self.scenario.clauses[place] for place in places]
        scaled = self.now.span.regulations.rescaled
        if any(quotas for place, quotas in scaled.items() if clauses[place] is clause):
            return ""
        return "no inherited quota on catch lies wholly inside its fisheries and dates."

    def _is_as_before(self, clause: Clause, keys: set[str]) -> bool:
        """Whether its fisheries have the reference's regulations on every day that it covers."""
        if keys & {"price", "prices"} or not clause.given.keys().isdisjoint(FISH):
            return False
        now, then = (each.regulations(clause) for each in self.both)
        return now.keys() == then.keys() and all(np.array_equal(now[k], then[k]) for k in now)

    def _why_as_before(self, clause: Clause, keys: set[str]) -> str:
        rules, rulebook = self.scenario.of("rule"), self.rulebook
        place = next(place for place, rule in enumerate(rules) if rule is clause)
        for later in rules[place + 1 :]:
            if (
                any(later[key] != clause[key] for key in keys & later.given.keys())
                and later.get("next_year") == clause.get("next_year")
                and (rulebook.targets(clause) & rulebook.targets(later)).any()
                and (rulebook.days(clause) & rulebook.days(later)).any()
            ):
                return f"a later rule ({later.place}) undoes it."
        if clause.get("retain") == "marked":
            return "the fishery already keeps only marked fish."
        return "the fishery already has these regulations."

    def _control(self, clause: Clause, old: Clause | None) -> str:
        limit, was = self.now.limit(clause), self.then.limit(old) if old else None
        if limit is None or limit.status in ("met", "missed") or (was and was.status == "met"):
            return ""
        if limit.mode == "scale" and not np.isclose(
            limit.effort_factor, was.effort_factor if was else 1
        ):
            return ""
        if clause.table != "quota":
            return "the fishing already stays within it, and it may not raise effort."
        if others := self.now.binding(self.now.planned(clause)):
            return f"{self._names(others)} holds the fishery to {limit.outcome:,.0f} first."
        return f"the quota is not reached, since the fishery takes only {limit.outcome:,.0f}."

    def _names(self, controls: list[int]) -> str:
        """'a quota (Troll)'"""
        limits = [self.now.limits[control] for control in controls]
        kind = limits[0].kind.replace("_", " ")
        return f"a{'n' * kind.startswith('e')} {kind} ({listing((x.name for x in limits), 2)})"

    def _effort_set_elsewhere(self, clause: Clause, keys: set[str]) -> Why:
        """A quota or goal that is met takes the same fish, whatever the effort or the season."""
        now, paces = self.now, keys & {*_EFFORTS, "seasons"}
        on_some_fish = not clause.given.keys().isdisjoint(FISH)
        if clause.table != "rule" or not paces or on_some_fish or "quota_scale" in keys:
            return FINE
        chosen = now.planned(clause)
        binding = [
            control
            for control in (now.binding(chosen) if chosen.any() else ())
            if self._surprises(now.limits[control], paces)
        ]
        if not binding:
            return FINE
        governed, limits = now.members[binding].any(axis=0), [now.limits[n] for n in binding]
        names, way = self._names(binding), remedy("Change its number instead.")
        if all(limit.kind == "quota" for limit in limits):
            plain = "Change the quota's number instead"
            way = remedy(f"{plain}, or use quota_scale.", page=f"{plain}.")
        if (chosen & ~governed & now.meets_fish).any():
            where = self.rulebook.fleet.listing(now.openings.target[chosen & governed])
            return Why(
                f"leaves the catch of {where} as it is where {names} sets it.", way, "little-effect"
            )
        closes = any(limit.mode == "close" for limit in limits)
        if "seasons" in keys or closes or (governed & ~chosen).any():
            return Why(
                f"changes only when or where fish are taken: {names} sets the catch.",
                way,
                "little-effect",
            )
        return Why(
            f"changes nothing{' in effort' * (len(keys) > 1)}: {names} sets the effort.", way
        )

    def _surprises(self, limit: Limit, paces: set[str]) -> bool:
        """Effort and seasons are how users pace a closing quota of their own."""
        if was := self.then.limit(limit.clause):
            return was.status == "met" and bool(np.isclose(was.number, limit.number))
        return limit.mode == "scale" and bool(paces & _EFFORTS)
