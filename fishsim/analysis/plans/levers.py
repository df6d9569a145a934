"""A lever: one value of a rule file that is given as a list or a range, and so is free to vary."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from fishsim.calendar import YEAR, format_date
from fishsim.errors import InputError
from fishsim.formats import listing, name_key, suggest
from fishsim.model.arrays import Floats
from fishsim.model.fleet import LABELS, MAIN
from fishsim.notes import Note, Problem, Remedy
from fishsim.regulations import Scenario, values
from fishsim.regulations.clauses import SELECTORS, Clause
from fishsim.regulations.describe import describe_scope
from fishsim.regulations.openings import limits_catch
from fishsim.regulations.rulebook import Roster, Rulebook
from fishsim.regulations.values import NUMBERS, Reader, read_keys
from fishsim.simulation.simulator import Simulator

MOST_CHOICES = 10_000
FIRST_DAYS = ("opens", "from")
_RANGE_KEYS = ("from", "to", "step")
EXAMPLE = 'quota_scale = { from = "-50%", to = "+50%" }'
FEWEST = 2  # FRAM runs mark a closed fishery with a quota of one fish, or less
IN_FISH = ("number", "catch", "encounters")


def amount_label(name: str, key: str) -> str:
    """'Troll: quota', 'River net: rate'."""
    return f"{name}: {'quota' if key == 'number' else key}"


class Follower(NamedTuple):
    """A quota, effort or rate that moves in proportion to another's lever."""

    name: str
    now: float
    key: str = "number"
    is_tied: bool = False  # by the user; or else it is next winter's quota

    @property
    def label(self) -> str:
        return amount_label(self.name, self.key)


@dataclass(frozen=True)
class Lever:
    """Its position is the value itself, or the place of one of its `choices` if it has any."""

    key: str
    low: float
    high: float
    choices: tuple[Any, ...] = ()
    days: tuple[int, ...] = ()  # for dates, each choice as a day of the model year
    listed: bool = False  # the plan gave each choice, or the step between them
    label: str = ""
    now: float | None = None  # its value under the rules that the plan builds on, where known
    follower: Follower | None = None  # what this copy of the lever sets

    def value(self, position: float) -> Any:
        """As a rule file would hold it."""
        value = self.choices[round(position)] if self.choices else float(position)
        if self.follower and self.now and self.follower.key in IN_FISH:
            return self.follower.now * (value / self.now)
        return value

    def written(self, position: float) -> Any:
        """Its value, with a follower that has moved in whole fish: the nearest for a tied quota,
        so that 2 fish are still 2 after a cut of 2%, and otherwise rounded down."""
        value, follower = self.value(position), self.follower
        if not (follower and follower.key in IN_FISH):
            return value
        # From 6,793.2 to 6,793 is no change, so the present number stands in for that whole one.
        now, down = follower.now, math.floor(value + 1e-9)
        ways = [now, *(float(n) for n in (down - 1, down, down + 1) if 0 <= n != round(now))]
        if follower.is_tied:
            return min(ways, key=lambda way: abs(way - value))
        return max((way for way in ways if way <= value + 1e-9), default=0.0)

    @property
    def usual(self) -> float:
        """The position nearest to its present value, or else halfway."""
        if self.now is None:
            return float(self.at(np.array(0.5)))
        if self.choices:
            return float(np.abs(np.array(self.choices) - self.now).argmin())
        return min(max(self.now, self.low), self.high)

    def times(self, amount: float) -> "Lever":
        if self.choices:
            return replace(self, choices=tuple(_tidy(amount * each) for each in self.choices))
        return replace(self, low=_tidy(amount * self.low), high=_tidy(amount * self.high))

    def grid(self, count: int) -> Floats:
        """Every listed choice, or else `count` even steps."""
        if self.listed:
            return np.arange(len(self.choices), dtype=float)
        even = np.linspace(self.low, self.high, count)
        return np.unique(even.round() if self.choices else [_tidy(number) for number in even])

    def at(self, share: Floats) -> Floats:
        """The positions that lie a `share` of the way along. Each choice gets an equal part."""
        if self.choices:
            return np.minimum(np.floor(share * len(self.choices)), self.high)
        return self.low + share * (self.high - self.low)

    def stepped(self, step: float) -> "Lever":
        """The same range, kept to its two ends and the multiples of `step` between them."""
        first, last = math.ceil(self.low / step), math.floor(self.high / step)
        if last - first > MOST_CHOICES:
            return self
        inner = (_tidy(multiple * step) for multiple in range(first, last + 1))
        return _of_choices(self.key, sorted({self.low, *inner, self.high}), label=self.label)


def filled(written: Any, fill: Callable[[Lever], Any]) -> Any:
    """A copy of some tables or keys, with `fill(lever)` in place of each lever."""
    if isinstance(written, dict):
        return {key: filled(item, fill) for key, item in written.items()}
    if isinstance(written, list):
        return [filled(item, fill) for item in written]
    return fill(written) if isinstance(written, Lever) else written


def can_vary(key: str, reader: Reader) -> bool:
    return reader in NUMBERS or reader is values.when or key == "retain"


def is_lever(written: Any) -> bool:
    return hasattr(written, "__iter__") and not isinstance(written, str | bytes)


def read_lever(key: str, written: Any, reader: Reader, rulebook: Rulebook) -> Lever:
    """Raises ValueError with the way out."""
    calendar = rulebook.calendar

    def read(item: Any) -> Any:
        value = reader(item)
        if reader is values.when:
            return calendar.first_day(value) if key in FIRST_DAYS else calendar.last_day(value)
        return _tidy(rulebook.length(value)) if reader is values.length else value

    choices: list[Any]
    if not isinstance(written, Mapping):
        if not (choices := list(dict.fromkeys(read(item) for item in written))):
            raise ValueError("List at least one value.")
        choices, listed = sorted(choices) if reader in NUMBERS else choices, True
    else:
        ends = _range_keys(key, written)
        low, high, listed = read(ends["from"]), read(ends["to"]), "step" in ends
        if reader is values.when:
            step = values.whole(values.positive(ends.get("step", 1)))
            choices = [(low + day) % YEAR for day in range(0, (high - low) % YEAR + 1, step)]
            if high < low and len(choices) * step > YEAR / 2:
                raise ValueError("Put the earlier date first.")
        elif high < low:
            raise ValueError("Put the smaller number in `from`.")
        elif listed:
            choices = _steps(low, high, read(values.step(ends["step"], reader)))
        elif high > low:
            return Lever(key, low, high)
        else:
            choices = [low]
    if reader is values.when:
        dates = [format_date(calendar.date(int(day))) for day in choices]
        return _of_choices(key, dates, days=tuple(choices), listed=listed)
    return _of_choices(key, choices, listed=listed)


def _range_keys(key: str, written: Mapping[str, Any]) -> dict[str, Any]:
    if key == "retain":
        raise ValueError('List the choices, as in ["all", "marked"].')
    ends = {values.key_name(name): item for name, item in written.items()}
    for name in sorted(ends.keys() - set(_RANGE_KEYS)):
        raise ValueError(f"'{name}' is not a key of a range. {suggest(name, _RANGE_KEYS)}")
    if not ends.keys() >= {"from", "to"}:
        raise ValueError("A range needs both ends, as in { from = 0.5, to = 1.5 }.")
    return ends


def _steps(low: float, high: float, step: float) -> list[float]:
    if step * MOST_CHOICES <= high - low or not step:
        raise ValueError(f"Give a step that makes at most {MOST_CHOICES:,} values.")
    return [_tidy(low + n * step) for n in range(math.floor((high - low) / step + 1e-9) + 1)]


def _of_choices(key: str, choices: list[Any], **more: Any) -> Lever:
    return Lever(key, 0.0, len(choices) - 1.0, tuple(choices), **more)


def _tidy(number: float) -> float:
    """0.3 for 0.30000000000000004."""
    return float(f"{number:.12g}")


def is_for_each_quota(raw: Mapping[str, Any]) -> bool:
    return any(values.key_name(k) == "each" and name_key(str(v)) == "quota" for k, v in raw.items())


def read_scaling(
    place: str, raw: Mapping[str, Any], rulebook: Rulebook, problems: list[Problem]
) -> Clause:
    """A rule's selectors, and its `quota_scale` as a Lever."""

    def lever(written: Any) -> Lever:
        if not is_lever(written):
            raise ValueError(f"Give a range or a list, such as `{EXAMPLE}`.")
        return read_lever("number", written, values.factor, rulebook)

    found = len(problems)
    given = read_keys(raw, {**SELECTORS, "each": str, "quota_scale": lever}, place, problems)
    if "quota_scale" not in given and len(problems) == found:
        problems.append(
            Problem("It does not say how far each quota goes.", f"Add `{EXAMPLE}`.", place)
        )
    return Clause("scaling", place, given)


def present_quotas(simulator: Simulator, scenario: Scenario) -> list[tuple[Clause, float]]:
    """Each of its quotas, with its number after any `quota_scale`."""
    numbers: dict[int, float] = {}
    if any("quota_scale" in clause for clause in scenario.clauses):
        for outcome in simulator.run_fast(scenario):
            for clause, number in zip(
                outcome.controls.clauses, outcome.controls.number, strict=True
            ):
                numbers.setdefault(id(clause), float(number))
    return [(quota, numbers.get(id(quota), quota["number"])) for quota in scenario.of("quota")]


def quota_levers(
    scalings: Sequence[Clause],
    quotas: Sequence[Clause],
    simulator: Simulator,
    years: int | None,
    notes: list[Note],
) -> Iterator[tuple[str, Lever, list[dict[str, Any]]]]:
    """Each lever, with the kind of table and those that it sets. Of two scalings, the later holds.

    `quotas` may hold river fisheries, whose `catch` is a quota too.
    """
    chosen = [_selected(scaling, quotas, simulator.rulebook, notes) for scaling in scalings]
    owner = {id(quota): place for place, some in enumerate(chosen) for quota in some}
    followers: list[Clause] = []
    for place, (scaling, some) in enumerate(zip(scalings, chosen, strict=True)):
        own = [quota for quota in some if owner[id(quota)] == place]
        in_rivers = [quota for quota in own if quota.table == "river_fishery"]
        own = [_in_years(quota, scaling) for quota in own if quota.table == "quota"]
        groups = [[quota] for quota in own]
        if "next_year" not in scaling and years == 1:
            groups = _with_next_year(own, simulator)
        for first, *later in groups:
            followers += later
            lever = _in_fish(scaling["quota_scale"], first)
            copies = [
                _copy(q, replace(lever, follower=Follower(_name(q), q["number"]))) for q in later
            ]
            yield "quota", lever, [_copy(first, lever), *copies]
        for fishery in in_rivers:
            lever = _in_fish(replace(scaling["quota_scale"], key="catch"), fishery)
            when = {key: list(fishery[key]) for key in ["years"] if key in fishery}
            yield fishery.table, lever, [{"name": fishery["name"], **when, "catch": lever}]
        varied = {id(quota) for group in groups for quota in group}
        if left := [_name(quota) for quota in own if id(quota) not in varied]:
            message = (
                f"The plan does not change {listing(left, 2)}. Each ends before the year of the "
                "management rate begins, so its fish would seem to cost nothing."
            )
            way = f"To vary them, add `next_year = false` to {scaling.place}."
            advice = Remedy(way, way, "To vary them, choose their days under When.")
            if not (groups or in_rivers):
                raise InputError(Problem(message, advice))
            notes.append(Note("plan", message, advice=advice))
    if followers:
        message = (
            "The management rate counts part of the next year. These quotas of the next year rise "
            f"and fall with this year's: {listing(map(_name, followers), 2)}."
        )
        notes.append(Note("plan", message))


def _selected(
    scaling: Clause, quotas: Sequence[Clause], rulebook: Rulebook, notes: list[Note]
) -> list[Clause]:
    """The quotas on landed catch that lie wholly within its selectors."""
    targets, days = rulebook.targets(scaling), rulebook.days(scaling)
    within, across = [], []
    for quota in quotas:
        if quota.table == "river_fishery":
            within += [quota] * _is_river_quota(quota, scaling)
            continue
        parts = targets[rulebook.targets(quota)], days[rulebook.days(quota)]
        if not (_is_of_kind(quota, scaling) and all(part.any() for part in parts)):
            continue
        if all(part.all() for part in parts):
            within.append(quota)
        else:
            across.append(_name(quota))
    wider = f"quotas that also cover other fisheries or days: {listing(across, 3)}"
    if not within:
        remedy = f"Widen it to take in the {wider}." if across else "Vary their effort instead."
        remedy = remedy if quotas else 'Name the rule file that has them: `extends = "..."`.'
        raise InputError(scaling.problem("It selects no quota on landed catch.", remedy))
    if across:
        notes.append(Note("plan", f"The plan does not change {wider}."))
    return within


def _is_river_quota(fishery: Clause, scaling: Clause) -> bool:
    """A river fishery has no days, so a scaling that names any leaves it alone."""
    picks = scaling.given.keys() - {"each", "quota_scale"}
    is_picked = picks <= {*LABELS} and Roster.of([fishery]).selected(scaling.given).all()
    return bool(is_picked and fishery.get("catch", 0) >= FEWEST)


def _is_of_kind(quota: Clause, scaling: Clause) -> bool:
    later, openings = bool(quota.get("next_year")), set(map(name_key, quota.get("opening", [MAIN])))
    return (
        limits_catch(quota)
        and quota["number"] >= FEWEST
        and scaling.get("next_year", later) == later
        and openings <= set(map(name_key, scaling.get("opening", openings)))
        and ("years" not in scaling or _has_years(quota, scaling["years"]))
    )


def _has_years(quota: Clause, years: Sequence[int]) -> bool:
    """Only a quota with a name can be changed for some of its years."""
    if "name" in quota:
        return any(map(quota.covers, years))
    return set(quota.get("years", [0])) <= set(years)


def _in_years(quota: Clause, scaling: Clause) -> Clause:
    if "years" not in scaling:
        return quota
    return quota.changed(years=tuple(filter(quota.covers, scaling["years"])))


def _with_next_year(quotas: list[Clause], simulator: Simulator) -> list[list[Clause]]:
    """Each of this year's quotas, then its like in the next year.

    Where days come twice, only the second time adds to the management rate. Given the first alone,
    a search would find fish that cost nothing, so that moves only with the second.
    """
    rulebook, population = simulator.rulebook, simulator.model.population
    start = population.calendar.edges[population.accounting_period]

    def reach(quota: Clause) -> bytes:
        return rulebook.targets(quota).tobytes() + rulebook.days(quota).tobytes()

    groups, alone = [[quota] for quota in quotas if not quota.get("next_year")], []
    for quota in (quota for quota in quotas if quota.get("next_year")):
        if same := [group for group in groups if reach(group[0]) == reach(quota)]:
            alike = (group for group in same if group[0].get("opening") == quota.get("opening"))
            next(alike, same[0]).append(quota)
        else:
            alone.append([quota])
    return [g for g in groups if len(g) > 1 or rulebook.days(g[0])[start:].any()] + alone


def _name(quota: Clause) -> str:
    return str(quota.get("name") or describe_scope(quota))


def _in_fish(scale: Lever, quota: Clause) -> Lever:
    lever = replace(scale.times(quota[scale.key]), label=f"{_name(quota)}: quota")
    now, low, high = quota[scale.key], math.ceil(lever.low), math.floor(lever.high)
    if not lever.choices:
        if low < high:  # whole fish
            lever = replace(lever, low=float(low), high=float(high))
        if scale.low <= 1 <= scale.high:  # a quota of 6,793.4 may still stay as it is
            lever = replace(lever, low=min(lever.low, now), high=max(lever.high, now))
    return replace(lever, now=now)


def _copy(quota: Clause, lever: Lever) -> dict[str, Any]:
    keys = {key: value for key, value in quota.to_dict().items() if key != "imported"}
    return keys | {"number": lever}
