"""Why a change did nothing, or not what it seems to do."""

from collections.abc import Iterator
from itertools import chain, compress, islice, repeat, starmap, zip_longest
from operator import eq
from typing import NamedTuple

import numpy as np

from fishsim.formats import count, listing, name_key
from fishsim.model.fleet import KEEP_NONE, MAIN, Setting
from fishsim.notes import IN_CHANGES, About, Note, Remedy, remedy, warning
from fishsim.regulations.clauses import CHANGES, CONTROLS, FISH, Clause
from fishsim.regulations.describe import describe_scope
from fishsim.regulations.rulebook import Rulebook
from fishsim.regulations.scenario import Scenario, roster_of
from fishsim.results.coverage import NONE, Coverage
from fishsim.results.reference import Difference, differences
from fishsim.results.runs import Run
from fishsim.results.schedule_tables import Limit
from fishsim.results.unchanged import unchanged
from fishsim.simulation.compiled import REGULATIONS, in_force
from fishsim.simulation.outcome import Outcome


class Why(NamedTuple):
    """Why a table does less than it seems to."""

    words: str = ""  # the rest of a sentence about the table
    advice: str | Remedy = ""
    code: str = "no-effect"


# The codes of these notes.
OF_A_CHANGE = ("no-effect", "little-effect", "misses-rate", "non-retention", "pooled-quota")
FINE = Why()  # it does what it says
EVEN = 0.01  # cuts that differ by less are alike
_SAME = "the run without it gives the same answer"
_ON_RELEASES = {"release_mortality", "legal_release_mortality", "release_mortality_scale"}
_EFFORTS = {"effort", "absolute_effort"}
_FACTORS = {"effort", "quota_scale", "release_mortality_scale", "price_scale"}


def idle_changes(run: Run, reference: Run) -> Iterator[Note]:
    """Each table that the reference lacks, and that does nothing or less than it seems to.

    Only a run without it shows that it does nothing. The reasons here say which to try, and why.
    What an importer wrote is not questioned, and nor is a plain factor of 1.
    """
    in_rivers = set(map(name_key, roster_of([run.scenario]).fisheries))
    changes: dict[int, list[Difference]] = {}  # by the table as it was written
    for pair in (found := differences(run.scenario, reference.scenario)):
        new = pair.new
        is_own = (
            new and new.table in (*REGULATIONS, "recruitment") and not new.imported and _keys(new)
        )
        if new and is_own and in_rivers.isdisjoint(map(name_key, new.get("fishery", ()))):
            changes.setdefault(id(new.origin or new), []).append(pair)
    if not changes:
        return
    first, rulebook = run.outcomes[0], run.simulator.rulebook

    def in_its_years(clause: Clause) -> Iterator[_Change]:
        """In order, since a long run is fished again to pick out a year."""
        ahead = bool(clause.get("next_year"))
        earlier = chain(reference.outcomes, repeat(reference.outcomes[-1]))
        for now, then in zip(run.outcomes, earlier, strict=False):
            if clause.covers(now.year):
                yield _Change(run.scenario, now, then, rulebook, ahead=ahead)

    in_year_1 = [
        _Change(run.scenario, first, reference.outcomes[0], rulebook, ahead=ahead)
        for ahead in (False, True)
    ]
    own = []
    for (clause, _), *_ in changes.values():
        assert clause
        change = in_year_1[bool(clause.get("next_year"))]
        if not clause.covers(first.year):
            change = next(in_its_years(clause), change)
        written = clause if clause.ordinal else clause.origin or clause
        own.append((clause, written, change, change.why_idle(written)))
    suspect = [bool(why.words) for *_, why in own]
    idle = unchanged(run, reference, list(changes.values()), suspect, len(found))
    for (clause, written, change, why), is_idle in zip(own, idle, strict=True):
        if is_idle:
            why = why._replace(words=f"changes nothing: {why.words or _SAME}.")
        elif (why := change.effort_set(clause)).words:
            later = islice(in_its_years(clause), 1, None)
            why = why if all(each.effort_set(clause).words for each in later) else FINE
        subject = About(clause.get("stock", ()), clause.get("fishery", ()), written.place)
        lead = f"{written.place} ({describe_scope(clause)}) "
        for topic, (words, advice, code) in (
            ("no effect", why),
            ("no effect", _misses_the_rate(clause, run.scenario, first, rulebook)),
            ("non-retention", _ends_non_retention(clause, reference, rulebook)),
            ("pooled quota", change.pooled(clause)),
        ):
            if words:
                yield warning(topic, words, code=code, about=subject, advice=advice, lead=lead)


def _keys(clause: Clause) -> set[str]:
    """What it sets, but for any factor of 1."""
    if clause.table == "recruitment":
        return {"scale"} if clause.get("scale", 1) != 1 else set()
    if clause.table != "rule":
        return {clause.table}
    keys = {key for key in (*CHANGES, "quota_scale") if key in clause}
    return {key for key in keys if key not in _FACTORS or clause[key] != 1}


def _misses_the_rate(clause: Clause, own: Scenario, outcome: Outcome, rulebook: Rulebook) -> Why:
    """The days before the accounting year starts come twice, and only the second time counts."""
    calendar = rulebook.calendar
    start = int(calendar.edges[outcome.model.population.accounting_period])
    if clause.get("next_year"):
        return FINE
    days = rulebook.days(clause)
    partly = bool(days[start:].any())
    if own.years != 1 or clause.get("next_year", not clause.dated) or not days[:start].any():
        return FINE
    if clause.table in CONTROLS[1:] or (clause.get("mode") == "scale" and partly):
        return FINE  # the second time is fished at the effort found for the first
    way, control = (
        "add a copy of the table with next_year = true",
        "choose the time that begins with Next, or in a form, Next year",
    )
    if clause.table == "quota" and "name" in clause:
        way = "add a quota with the same fisheries and dates, no name, and next_year = true"
    for other in (c for c in own.clauses if c.selectors == clause.selectors):
        if other.table != clause.table or not other.get("next_year"):
            continue
        if all(other.get(key) == clause.get(key) for key in ("opening", "counts")):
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
        remedy(
            f'To leave those as they are, add opening = "{MAIN}".',
            page="To leave those as they are, remove this change, and use Keep in its place.",
        ),
        "non-retention",
    )


class _Change:
    """One year of a scenario, beside the same year of its reference."""

    def __init__(
        self, scenario: Scenario, now: Outcome, then: Outcome, rulebook: Rulebook, *, ahead: bool
    ) -> None:
        self.scenario, self.rulebook = scenario, rulebook
        self.now, self.then = (Coverage(each, rulebook, ahead=ahead) for each in (now, then))
        self.known = not ahead or bool(now.ahead and then.ahead)

    def why_idle(self, clause: Clause) -> Why:
        """What would keep it from changing anything, if that can be seen."""
        now, days = self.now, " on those days" * clause.dated
        if clause.table == "recruitment":
            if self.scenario.years == 1 and self.scenario.of("abundance"):
                advice = remedy(
                    "Change the forecasts, or give the scenario more years.",
                    page="Change them under Forecasts. Or, to run more years, choose Description "
                    f"and years {IN_CHANGES}.",
                )
                return Why("a single season's fish come from its forecasts", advice)
            why = ""
        elif clause.get("next_year") and not now.outcome.model.population.accounting_period:
            why = "next_year is for a study with an accounting_year_start, and this one has none"
        elif clause.get("remove") or not self.known:
            why = ""
        elif not now.planned(clause).any():
            if binding := self.then.binding(self.then.planned(clause)):
                kind = self.then.limits[binding[0]].kind.replace("_", " ")
                return Why(f"the {kind} there is taken on the other days", "Change its number.")
            way = (
                "`effort` is a factor, so it opens no fishery: give `seasons` or `absolute_effort`."
            )
            page = "To open it, click its cell under Rules in force, and give an effort or a quota."
            advice = remedy(way * (clause.get("effort", 0) > 0), page=page)
            is_meant = clause.get("effort") or clause.get("seasons")
            return Why(f"the fishery is closed{days}", advice if is_meant else "")
        elif clause.table in CONTROLS:
            why = self._of_control(clause)
        elif "quota_scale" in clause:
            why = self._of_scale(clause)
        elif not now.fished(clause).any():
            why = f"a quota or goal keeps the fishery closed{days}"
        elif now.met(clause, self.rulebook.named(clause, "stock")) < NONE:
            whose = listing(clause["stock"], 3) if "stock" in clause else "the study's stocks"
            why = f"the fishery meets no fish of {whose}{days}"
        elif (elsewhere := self.effort_set(clause, idle=True)).words:
            return elsewhere
        else:
            why = self._of_rule(clause)
        return Why(why)

    def _of_rule(self, clause: Clause) -> str:
        keys, rulebook, then = _keys(clause), self.rulebook, self.then
        rules = self.scenario.of("rule")
        place = next((place for place, rule in enumerate(rules) if rule is clause), len(rules))
        for later in rules[place + 1 :]:
            if (
                any(later[key] != clause[key] for key in keys & later.given.keys() - _FACTORS)
                and later.get("next_year") == clause.get("next_year")
                and (rulebook.targets(clause) & rulebook.targets(later)).any()
                and (rulebook.days(clause) & rulebook.days(later)).any()
            ):
                return f"a later rule ({later.place}) undoes it"
        if keys <= _ON_RELEASES and self.now.release_deaths(clause) < NONE:
            return "the study counts no released fish there"
        after, before = (each.regulations(clause) for each in (self.now, then))
        if all(starmap(eq, zip_longest(after, before))):
            marked = clause.get("retain") == "marked"
            return "the fishery already " + (
                "keeps only marked fish" * marked or "has these regulations"
            )
        unmarked = then.met(clause, ~then.outcome.model.population.marked, legal=True)
        is_spared = clause.get("retain") == "marked" and unmarked < NONE
        return "the fishery meets only marked fish, so it has none to release" * is_spared

    def _of_scale(self, clause: Clause) -> str:
        outcome = self.now.outcome
        places = in_force(outcome.model, self.scenario, outcome.year)[self.now.index]
        for place, quotas in self.now.span.regulations.rescaled.items():
            if quotas and self.scenario.clauses[places[place]] is clause:
                is_slack = not self.now.binding(self.now.planned(clause))
                return "none of the quotas that it scales is reached" * is_slack
        return "no inherited quota on catch lies wholly inside its fisheries and dates"

    def _of_control(self, clause: Clause) -> str:
        limit = self.now.limit(clause)
        if limit is None or limit.status in ("met", "missed"):
            return ""
        if clause.table != "quota":
            return "the fishing already stays within it, and it may not raise effort"
        if others := self.now.binding(self.now.planned(clause)):
            return f"{self._names(others)} holds the fishery to {limit.outcome:,.0f} first"
        return f"the quota is not reached, since the fishery takes only {limit.outcome:,.0f}"

    def pooled(self, clause: Clause) -> Why:
        """A total over other quotas limits effort, so it cuts first those that take the most."""
        now, total = self.now, self.now.limit(clause)
        if clause.table != "quota" or not (self.known and total and total.status == "met"):
            return FINE
        inside = now.members[now.limits.index(total)]
        cuts = []
        for limit in compress(now.limits, now.members[:, inside].sum(axis=1)):
            if limit.kind == "quota" and limit is not total:
                was = self.then.limit(limit.clause)
                if was and was.counts == total.counts and was.status == "met" and limit.number >= 1:
                    cuts.append((1 - limit.outcome / limit.number, limit.name))
        if len(cuts) < 2 or max(cuts)[0] - min(cuts)[0] < EVEN:
            return FINE
        cut = sorted(each for each in cuts if each[0] >= EVEN / 2)
        if not cut:
            return FINE
        least, most = (f"{100 * share:.0f}% ({name})" for share, name in (cut[0], cut[-1]))
        words = f"cuts {count(len(cut), 'quota')} inside it by {least}"
        words += f" to {most}" * (len(cut) > 1)
        if spared := len(cuts) - len(cut):
            words += f", and leaves {count(spared, 'other')} untouched"
        way = "To cut them all alike, use quota_scale in a [[rule]]."
        advice = remedy(way, page="To cut them all alike, change the quotas of the whole group.")
        return Why(f"falls unevenly: it {words}.", advice, "pooled-quota")

    def _names(self, controls: list[int]) -> str:
        """'a quota (Troll)'"""
        limits = [self.now.limits[control] for control in controls]
        kind = limits[0].kind.replace("_", " ")
        return f"a{'n' * kind.startswith('e')} {kind} ({listing((x.name for x in limits), 2)})"

    def effort_set(self, clause: Clause, *, idle: bool = False) -> Why:
        """A quota or goal that is met takes the same fish, whatever the effort or the season."""
        now, keys = self.now, _keys(clause)
        paces, on_some_fish = keys & {*_EFFORTS, "seasons"}, clause.given.keys() & FISH
        if not self.known or not paces or on_some_fish or "quota_scale" in keys:
            return FINE
        chosen, before = now.planned(clause), self.then.planned(clause)
        if not before.any():  # it opens the fishery, which a quota alone cannot
            return FINE
        if chosen.any():
            controls = now.binding(chosen)
        else:  # it closes some days, whose fish a quota may take on others
            kept = (now.limit(self.then.limits[n].clause) for n in self.then.binding(before))
            controls = [now.limits.index(own) for own in kept if own and own.status == "met"]
        binding = [control for control in controls if self._surprises(now.limits[control], paces)]
        if not binding:
            return FINE
        governed, limits = now.members[binding].any(axis=0), [now.limits[n] for n in binding]
        names, way = self._names(binding), remedy("Change its number instead.")
        if all(limit.kind == "quota" for limit in limits):
            plain = "Change the quota's number instead"
            way = remedy(f"{plain}, or use quota_scale.", page=f"{plain}.")
        if idle:
            return Why(f"{names} sets the effort", way)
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
        if len(keys) > 1:
            return Why(f"leaves the effort as it is: {names} sets it.", way, "little-effect")
        return FINE

    def _surprises(self, limit: Limit, paces: set[str]) -> bool:
        """Effort and seasons are how users pace a closing quota of their own."""
        if was := self.then.limit(limit.clause):
            return was.status == "met" and bool(np.isclose(was.number, limit.number))
        return limit.mode == "scale" and bool(paces & _EFFORTS)
