"""Why a change did nothing, or less than it seems to."""

from collections.abc import Iterator
from functools import cached_property
from itertools import chain, repeat

import numpy as np

from fishsim.calendar import YEAR
from fishsim.errors import Note, listing, name_key
from fishsim.model.arrays import Flags, Floats, totals
from fishsim.model.channels import RELEASE, SHAKER
from fishsim.model.fleet import LABELS, Schedule, Setting
from fishsim.regulations.clauses import CHANGES, CONTROLS, FISH, Clause
from fishsim.regulations.describe import describe_scope
from fishsim.regulations.rulebook import Rulebook
from fishsim.results.differences import Difference, differences
from fishsim.results.runs import Run
from fishsim.results.schedule_tables import limits
from fishsim.simulation.outcome import Outcome

TOPIC = "no effect"
NONE = 1e-6  # fish
_ON_RELEASES = {"release_mortality", "legal_release_mortality", "release_mortality_scale"}
_SELECTIVE = {"retain", "marked_released", "unmarked_kept"}
# The keys that overwrite a setting, so that a later rule can undo them.
_OVERWRITE = CHANGES.keys() - {"effort", "release_mortality_scale", "price_scale"}
_INDICES = [Setting.TARIFF, Setting.FOCUS]  # these cannot be compared between two schedules


def idle_changes(run: Run, reference: Run) -> Iterator[tuple[Clause, Note]]:
    """Each table that the reference lacks and that does nothing, in every year that it covers.

    What an importer wrote is not questioned.
    """
    own = [
        (change.new, change)
        for change in differences(run.scenario, reference.scenario)
        if change.new
        and not change.new.imported
        and change.new.table in ("rule", "opening", *CONTROLS)
    ]
    said: dict[int, str] = {}
    earlier = chain(reference.outcomes, repeat(None))
    for outcome, before in zip(run.outcomes if own else (), earlier, strict=False):
        year = _Year(run, outcome, before or reference.outcomes[-1])
        for place, (clause, change) in enumerate(own):
            if clause.covers(outcome.year) and said.get(place) != "":
                why = year.explain(change)
                said[place] = why and said.get(place, why)
        if len(said) == len(own) and not any(said.values()):
            break
    for place, (clause, _) in enumerate(own):
        for words in filter(None, [said.get(place), _misses_the_rate(clause, run)]):
            message = f"Warning: {clause.place} ({describe_scope(clause)}) {words}"
            yield clause, Note(TOPIC, message)


def _rulebook(outcome: Outcome) -> Rulebook:
    population = outcome.model.population
    return Rulebook(outcome.model.fleet, population.calendar, population.ages.stocks)


def _misses_the_rate(clause: Clause, run: Run) -> str:
    """The days before the accounting year starts come twice, and only the second time counts."""
    if run.scenario.years != 1 or clause.get("next_year") or not {"from", "to"} & {*clause.given}:
        return ""
    outcome = run.outcomes[0]
    population = outcome.model.population
    start = int(population.calendar.edges[population.accounting_period])
    days = _rulebook(outcome).days(clause)
    second = clause.changed(next_year=True, imported=False)
    if not days[:start].any() or any(
        other.get("next_year") and not other.imported and _same_place(other, second)
        for other in run.scenario.clauses
    ):
        return ""
    what = "misses the management rate" + " in part" * bool(days[start:].any())
    return (
        f"{what}. {population.calendar.spell(0, start - 1)} comes twice: a table's dates mean the "
        "first time, and only the second counts in the rate. To change the second, add a copy of "
        "the table with next_year = true."
    )


def _same_place(one: Clause, other: Clause) -> bool:
    return one.table == other.table and all(one.get(key) == other.get(key) for key in LABELS)


class _Year:
    """One year of a scenario, beside the same year of its reference."""

    def __init__(self, run: Run, outcome: Outcome, before: Outcome) -> None:
        self.scenario, self.outcome, self.before = run.scenario, outcome, before
        self.rulebook, self.openings = _rulebook(outcome), outcome.ledger.layout.openings

    def explain(self, change: Difference) -> str:
        """The rest of a sentence about the change, or "" if it does what it says."""
        clause = change.new
        if clause is None or clause.get("next_year"):
            return ""
        why = self._control(clause, change.old) if clause.table in CONTROLS else self._rule(clause)
        return f"changes nothing: {why}" if why else self._effort_set_elsewhere(clause)

    def _rows(self, clause: Clause, schedule: Schedule) -> Flags:
        rows = self.rulebook.targets(clause)[schedule.target]
        names = [clause["name"]] if clause.table == "opening" else clause.get("opening")
        if names:
            keys = {name_key(name) for name in names}
            rows &= np.array([name_key(layer) in keys for layer in schedule.layer])
        return rows

    def _chosen(self, clause: Clause, outcome: Outcome, *, fished: bool = False) -> Flags:
        """(opening,) those that it selects and that were to be fished, or in fact were."""
        openings = outcome.ledger.layout.openings
        passed = np.append(0, np.cumsum(self.rulebook.days(clause)))
        end = openings.start + np.ceil(outcome.days - 1e-7).astype(int) if fished else openings.end
        effort = openings[Setting.EFFORT] * (outcome.factor if fished else 1)
        rows = self._rows(clause, openings.schedule)[openings.row]
        return rows & (passed[end] > passed[openings.start]) & (effort > 0)

    def _shut(self, clause: Clause) -> str:
        """Why nobody fishes there, with or without the change."""
        both = self.outcome, self.before
        then = " on those days" if "from" in clause or "to" in clause else ""
        if not any(self._chosen(clause, each).any() for each in both):
            way = "Effort is a factor, so it cannot open a fishery that is closed or at 0."
            return f"the fishery is closed{then}. {way * (clause.get('effort', 0) > 0)}".strip()
        if not any(self._chosen(clause, each, fished=True).any() for each in both):
            return f"a quota or goal keeps the fishery closed{then}."
        return ""

    def _met(self, clause: Clause, stocks: Flags, *, legal: bool = False) -> float:
        """The fish of these stocks that its openings meet, here and in the reference."""
        fish = 0.0
        for outcome in (self.outcome, self.before):
            ledger, channels = outcome.ledger, outcome.ledger.layout.channels
            weight = (self._chosen(clause, outcome) * ledger.scale)[channels.opening]
            fish += ledger.by_stock(weight * ~(channels.sublegal & legal))[stocks].sum()
        return fish

    def _rule(self, clause: Clause) -> str:
        if shut := self._shut(clause):
            return shut
        keys, population = clause.given.keys() & CHANGES.keys(), self.outcome.model.population
        if clause.table == "rule" and self._is_as_before(clause, keys):
            return self._why_as_before(clause, keys)
        if "seasons" in keys:
            return ""
        if keys == {"effort"} and self._met(clause, self.rulebook.named(clause, "stock")) < NONE:
            whose = listing(clause["stock"], 3) if "stock" in clause else "the study's stocks"
            return f"the fishery meets no fish of {whose} then."
        only_marks = keys <= _SELECTIVE | _ON_RELEASES and not clause.get("marked_released")
        if only_marks and clause.get("retain") == "marked" and population.marked.any():
            met = [self._met(clause, population.marked == m, legal=True) for m in (True, False)]
            if met[1] < NONE and keys <= _SELECTIVE:
                kind = "only marked fish" if met[0] >= NONE else "none of the study's fish"
                return f"the fishery meets {kind}, so it has none to release."
        if keys <= _ON_RELEASES and self._released(clause) < NONE:
            return "no fish that the fishery releases is counted there."
        return ""

    def _released(self, clause: Clause) -> float:
        deaths = 0.0
        for outcome in (self.outcome, self.before):
            ledger, layout = outcome.ledger, outcome.ledger.layout
            dying = ledger.unit_deaths[[SHAKER, RELEASE]].sum(axis=0) * ledger.channel_unit_contacts
            by_opening = totals(layout.channels.opening, dying, len(layout.openings))
            deaths += by_opening[self._chosen(clause, outcome)].sum()
        return deaths

    def _is_as_before(self, clause: Clause, keys: set[str]) -> bool:
        """Whether its fisheries have the reference's regulations on every day that it covers."""
        if keys & {"price", "prices"} or not clause.given.keys().isdisjoint(FISH):
            return False
        now, then = (self._by_day(clause, each) for each in (self.outcome, self.before))
        return now.shape == then.shape and np.array_equal(now, then)

    def _by_day(self, clause: Clause, outcome: Outcome) -> Floats:
        schedule = outcome.ledger.layout.openings.schedule
        interval = schedule.edges.searchsorted(np.arange(YEAR)[self.rulebook.days(clause)], "right")
        settings = schedule.settings[:, self._rows(clause, schedule)][:, :, interval - 1]
        return np.where(settings[Setting.OPEN] > 0, np.delete(settings, _INDICES, axis=0), 0)

    def _why_as_before(self, clause: Clause, keys: set[str]) -> str:
        rules = self.scenario.of("rule")
        place = next(place for place, rule in enumerate(rules) if rule is clause)
        targets, days = self.rulebook.targets(clause), self.rulebook.days(clause)
        for later in rules[place + 1 :]:
            if (
                any(later[key] != clause[key] for key in keys & _OVERWRITE & later.given.keys())
                and not later.get("next_year")
                and (targets & self.rulebook.targets(later)).any()
                and (days & self.rulebook.days(later)).any()
            ):
                return f"a later rule ({later.place}) undoes it."
        if clause.get("retain") == "marked":
            return "the fishery already keeps only marked fish."
        return "the fishery already has these regulations."

    @cached_property
    def _limits(self) -> dict[str, Floats]:
        return limits(self.outcome)

    def _control(self, clause: Clause, old: Clause | None) -> str:
        if not any(self._chosen(clause, each).any() for each in (self.outcome, self.before)):
            return self._shut(clause)
        place = _place_of(clause, self.outcome)
        if place is None:
            return ""
        status, got, mode = (self._limits[key][place] for key in ("status", "outcome", "mode"))
        if status == "met" or status == "missed":
            return ""
        if old and (was := _place_of(old, self.before)) is not None:
            former = limits(self.before)
            if former["status"][was] != status or not np.isclose(former["outcome"][was], got):
                return ""
        elif mode != "close" and not np.isclose(self._limits["effort_factor"][place], 1):
            return ""
        if clause.table != "quota":
            return "it is met with the fishing as it is, and it may not raise effort."
        others = self._binding(self._chosen(clause, self.outcome), but=place)
        if others:
            return f"another limit ({self._names(others)}) holds the fishery to {got:,.0f} first."
        return f"the quota is not reached, since the fishery takes only {got:,.0f}."

    def _binding(self, chosen: Flags, but: int = -1) -> list[int]:
        """The quotas and goals that set how much some of these openings take."""
        members = self.outcome.controls.members
        touched = np.flatnonzero((members & chosen).any(axis=1)).tolist()
        return [n for n in touched if n != but and self._limits["status"][n] == "met"]

    def _names(self, controls: list[int]) -> str:
        return listing((self._limits["name"][n] for n in controls), 2)

    def _effort_set_elsewhere(self, clause: Clause) -> str:
        """A quota or goal that is met takes the same fish, whatever the effort or the season."""
        keys = clause.given.keys() & {"effort", "seasons"}
        if clause.table != "rule" or not keys or not clause.given.keys().isdisjoint(FISH):
            return ""
        rules, chosen = self.outcome.controls, self._chosen(clause, self.outcome)
        # Effort and seasons are how a user paces a closing quota of their own.
        binding = [
            n
            for n in (self._binding(chosen) if chosen.any() else ())
            if _place_of(rules.clauses[n], self.before) is not None
            or (not rules.closes[n] and "effort" in keys)
        ]
        if not binding:
            return ""
        governed = rules.members[binding].any(axis=0)
        noun = "quota" if all(rules.clauses[n].table == "quota" for n in binding) else "goal"
        way = f"({self._names(binding)}). Change the {noun}'s number instead."
        if (chosen & ~governed & self._meets_fish).any():
            where = self.outcome.name_fisheries(chosen & governed)
            return f"does not change the catch of {where} where a {noun} sets it {way}"
        if "seasons" in keys or rules.closes[binding].any() or (governed & ~chosen).any():
            return f"changes only when or where fish are taken: a {noun} sets the catch {way}"
        but = " in effort" * (len(clause.given.keys() & CHANGES.keys()) > 1)
        return f"changes nothing{but}: a {noun} sets the fishery's effort {way}"

    @cached_property
    def _meets_fish(self) -> Flags:
        ledger, layout = self.outcome.ledger, self.outcome.ledger.layout
        met = totals(layout.channels.opening, ledger.channel_unit_contacts, len(layout.openings))
        return met * ledger.scale > NONE


def _place_of(clause: Clause, outcome: Outcome) -> int | None:
    """Its place among a year's quotas and goals."""
    signatures = (each.signature for each in outcome.controls.clauses)
    return next((n for n, each in enumerate(signatures) if each == clause.signature), None)
