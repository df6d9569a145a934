"""A season's own levers: its quotas, the efforts that no quota sets, and its river fisheries."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from fishsim.analysis.plans.levers import FEWEST, Follower, Lever, amount_label
from fishsim.analysis.plans.stakes import Stakes
from fishsim.calendar import YEAR, format_date
from fishsim.errors import InputError
from fishsim.formats import capital, listing
from fishsim.model.arrays import Flags
from fishsim.model.fleet import LABELS
from fishsim.notes import Note, Problem, by_option, warning
from fishsim.regulations import Scenario, values
from fishsim.regulations.clauses import FISHERIES, Clause
from fishsim.regulations.rivers import amount_key, fisheries_in_force
from fishsim.regulations.rulebook import with_labels
from fishsim.regulations.values import read_keys
from fishsim.results.objectives import Objective
from fishsim.results.schedule_tables import Limit, limit_name
from fishsim.simulation.outcome import TimeSpan

Tables = dict[str, list[dict[str, Any]]]
MOST_RISE = 3.0  # times its present amount, unless there are more fish than that to take up
_WHO = {**FISHERIES, "from": values.when, "to": values.when, "next_year": values.flag}


def selectors(value: Any) -> list[dict[str, Any]]:
    """Selectors in braces, or a list of them. A fishery is picked if any of them picks it."""
    found, problems = [], list[Problem]()
    for each in value if isinstance(value, list | tuple) else [value]:
        if not isinstance(each, Mapping):
            raise ValueError('Give a label and a name: { sector = "sport" }, or sector=sport.')
        found.append(read_keys(each, _WHO, "", problems))
    if problems:
        raise ValueError(str(problems[0]))
    return found


def ties(value: Any) -> list[str | dict[str, Any]]:
    """Labels, each of whose names is a tie, and selectors, each of which is one."""
    given = value if isinstance(value, list | tuple) else [value]
    return [values.choice(*LABELS)(n) if isinstance(n, str) else selectors(n)[0] for n in given]


KEYS: dict[str, values.Reader] = {
    "vary": selectors,
    "hold": selectors,
    "tie": ties,
    "cuts_only": values.flag,
}


class Amount(NamedTuple):
    """One number of the season that may move."""

    name: str
    table: str
    keys: dict[str, Any]  # those that pick it out in a rule file
    key: str
    now: float
    places: Flags  # see `Stakes`


@dataclass(frozen=True, eq=False)
class OwnLevers:
    tables: Tables
    levers: tuple[Lever, ...]
    notes: tuple[Note, ...]


def who_clauses(given: Mapping[str, Any], source: str) -> list[Clause]:
    """Each of a plan's selectors, for their names to be checked."""
    return [
        Clause("among", f"{source}, {key}", each)
        for key in ("vary", "hold", "tie")
        for each in given.get(key, ())
        if not isinstance(each, str)
    ]


def own_levers(
    stakes: Stakes,
    option: Scenario,
    given: Mapping[str, Any],
    rising: Flags,
    spare: float = 0.0,
    *,
    may_fall: bool = True,
    only_landing: bool = False,
) -> OwnLevers:
    """`given` holds a plan's KEYS. Only fishing that is wholly among the `rising` places may rise,
    and it has room for `spare` fish many times over. With `only_landing`, fishing that lands
    nothing is left as it is."""
    notes: list[Note] = []
    free = _free_to_move(stakes, given, notes)
    amounts = [
        *_quotas(stakes, free, notes),
        *_efforts(stakes, free),
        *_rivers(stakes, option, free),
    ]
    if not amounts:
        message = "The fisheries that may move have no quota or effort of their own to vary."
        raise InputError(Problem(message, "Let more fisheries move, or whole time steps."))
    if only_landing:
        amounts = _landing(stakes, amounts, notes)
    groups: dict[str | int, list[Amount]] = {}
    for place, amount in enumerate(amounts):
        tie = _tie(stakes, amount, given.get("tie", ()))
        groups.setdefault(tie or place, []).append(amount)

    tables: Tables = {}
    levers: dict[str, Lever] = {}
    for name, (first, *others) in groups.items():
        places = np.any([each.places for each in (first, *others)], axis=0)
        most = 1.0
        if not (given.get("cuts_only") or (places & ~rising).any()):
            most = max(MOST_RISE, 1 + 20 * spare / stakes.weight(places))
        least = 0.0 if may_fall else 1.0
        if others:
            lever = Lever("effort", least, most, label=f"{name}: all together", now=1.0)
        else:
            high = min(first.now * most, 1.0) if first.key == "rate" else first.now * most
            label = amount_label(first.name, first.key)
            label += f" ({len(levers) + 1})" * (label in levers)
            lever = Lever(first.key, least * first.now, high, label=label, now=first.now)
            if high <= lever.low:  # a river fishery that already meets every fish
                continue
        levers[lever.label] = lever
        for each in (first, *others):
            table, keys = _set_by(each, lever, tied=bool(others))
            tables.setdefault(table, []).append(keys)
    if not levers:
        message = "The fisheries that may move already meet every fish."
        raise InputError(Problem(message, "Let more fisheries move."))
    return OwnLevers(tables, tuple(levers.values()), tuple(notes))


def _landing(stakes: Stakes, amounts: list[Amount], notes: list[Note]) -> list[Amount]:
    """Catch and release adds no catch, so a search for catch would close it to land more."""
    landing, held = list[Amount](), list[str]()
    for amount in amounts:
        if stakes.landed[amount.places].any():
            landing.append(amount)
        else:
            held.append(amount.name)
    if not landing:
        message = "The fisheries that may move land no fish, so they can gain none."
        raise InputError(Problem(message, "Let a fishery that keeps its fish move."))
    if held:
        message = f"Fishing that lands nothing is left as it is: {listing(held, 3)}."
        notes.append(Note("plan", message))
    return landing


def _set_by(amount: Amount, lever: Lever, *, tied: bool) -> tuple[str, dict[str, Any]]:
    if tied:
        lever = replace(lever, follower=Follower(amount.name, amount.now, amount.key, is_tied=True))
    if tied and amount.key == "rate":
        return "rule", {"fishery": amount.name, "effort": lever}
    return amount.table, amount.keys | {amount.key: lever}


def _free_to_move(stakes: Stakes, given: Mapping[str, Any], notes: list[Note]) -> Flags:
    """The days before the management rate's year are left alone, unless their dates are named."""
    vary, hold = (
        [Clause("among", "", keys) for keys in given.get(k, ())] for k in ("vary", "hold")
    )
    free = np.zeros(len(stakes.landed), dtype=bool)
    for clause in vary or [Clause("among", "", {})]:
        free |= stakes.covered(clause) & (~stakes.is_past | clause.dated)
    for clause in hold:
        free &= ~stakes.covered(clause)
    notes += _undated_rivers(stakes, vary, hold, free)
    if stakes.is_past.any() and not (stakes.is_past & free).any():
        calendar = stakes.rulebook.calendar
        end = int(calendar.edges[stakes.outcome.model.population.accounting_period])
        message = (
            f"The first {calendar.spell_span(0, end - 1)} is left as it is, since it ends before "
            "the year of the management rate begins. The next one may move."
        )
        notes.append(Note("plan", message))
    return free


def _undated_rivers(
    stakes: Stakes, vary: list[Clause], hold: list[Clause], free: Flags
) -> Iterator[Note]:
    """River fisheries have no dates, so a selector that has any passes them by."""

    def passed(clauses: list[Clause], among: Flags) -> list[str]:
        by_labels = np.zeros_like(free)
        for clause in (clause for clause in clauses if clause.dated):
            labels = {key: clause[key] for key in LABELS if key in clause}
            by_labels |= stakes.covered(Clause("among", "", labels))
        return list(stakes.labels["fishery"][by_labels & among & ~stakes.at_sea])

    why = "river fisheries have no dates, so a selector with dates does not"
    if names := passed(hold, free):
        advice = by_option(
            "To hold them, name each with no dates, as in {}.",
            "hold",
            flag=f'--hold "fishery={names[0]}"',
            keyword=f'hold={{"fishery": "{names[0]}"}}',
            page="To hold them, pick them with no dates.",
        )
        message = f"{why} hold them. These may still move: {listing(names, 4)}."
        yield warning("plan", message, advice=advice, code="rivers-not-held")
    is_held = np.any([free & False, *map(stakes.covered, hold)], axis=0)
    if names := passed(vary, ~free & ~is_held):
        yield Note(
            "plan", f"{capital(why)} vary them. These stay as they are: {listing(names, 4)}."
        )


def _quotas(stakes: Stakes, free: Flags, notes: list[Note]) -> Iterator[Amount]:
    """Those that set how much is taken. A quota of the look-ahead may be one of this year's too."""
    places: dict[int, Flags] = {}
    limits, partly = dict[int, Limit](), []
    for limit, members in stakes.binding:
        places[id(limit.clause)] = places.get(id(limit.clause), False) | members
        limits.setdefault(id(limit.clause), limit)
    for key, limit in limits.items():
        own, name = places[key], limit_name(limit.clause)
        if limit.kind == "quota" and limit.number < FEWEST:
            continue
        if limit.kind != "quota" or (own & ~free & ~stakes.is_past).any():
            partly += [name] * bool((own & free).any())
        elif (own & free).any() and stakes.met[own].any():
            keys = {k: v for k, v in limit.clause.to_dict().items() if k != "imported"}
            yield Amount(name, "quota", keys, "number", float(limit.number), own)
    if partly:
        message = (
            f"These are not varied, being goals or rates, or quotas that also cover fishing that "
            f"may not move: {listing(partly, 3)}."
        )
        notes.append(Note("plan", message))


def _efforts(stakes: Stakes, free: Flags) -> Iterator[Amount]:
    """One for each fishery, and in a FRAM study for each of its time steps."""
    outcome, calendar = stakes.outcome, stakes.rulebook.calendar
    unset = stakes.at_sea & ~stakes.governed & (stakes.met > 0)
    spans = [TimeSpan("", 0, YEAR, False)]
    if calendar.step_edges and outcome.is_last:
        spans = outcome.time_steps
        first = [
            s._replace(name=s.name.removeprefix("Next "), ahead=False) for s in spans if s.ahead
        ]
        spans = [*first, *spans]
    for name in dict.fromkeys(stakes.labels["fishery"][unset & free].tolist()):
        for span in spans:
            keys: dict[str, Any] = {"fishery": name}
            if span.name:
                days = (format_date(calendar.date(day)) for day in (span.first, span.end - 1))
                keys |= dict(zip(("from", "to"), days, strict=True))
                keys |= {"next_year": True} if span.ahead else {}
            whole = stakes.covered(Clause("among", "", keys | {"fishery": (name,)}))
            own = whole & unset
            if set(stakes.opening[whole & stakes.governed]) - set(stakes.opening[own]):
                keys["opening"] = np.unique(stakes.opening[own]).tolist()
            if (own & ~free & ~stakes.is_past).any():  # only some of its species may move
                keys["species"] = list(dict.fromkeys(stakes.labels["species"][own & free].tolist()))
                own &= np.isin(stakes.labels["species"], keys["species"])
            if (own & free).any() and not (own & ~free & ~stakes.is_past).any():
                when = span.name.replace("Next ", "next ").replace("–", "-")  # as quotas are named
                yield Amount(f"{name} {when}".strip(), "rule", keys, "effort", 1.0, own)


def _rivers(stakes: Stakes, option: Scenario, free: Flags) -> Iterator[Amount]:
    in_force = [clause for clause in option.clauses if clause.covers(stakes.outcome.year)]
    for clause in fisheries_in_force(in_force):
        key, own = amount_key(clause), stakes.in_river(clause["name"])
        if (own & free & (stakes.met > 0)).any() and (key == "rate" or clause[key] >= FEWEST):
            keys = {k: v for k, v in clause.to_dict().items() if k in ("name", "years")}
            yield Amount(clause["name"], "river_fishery", keys, key, clause[key], own)


def _tie(stakes: Stakes, amount: Amount, tied: Sequence[str | Mapping[str, Any]]) -> str:
    """The name of those that it moves with. Blank if it moves alone."""
    for keys in (each for each in tied if not isinstance(each, str)):
        if stakes.covered(Clause("among", "", dict(keys)))[amount.places].all():
            return ", ".join(listing(keys[label], 3) for label in LABELS if label in keys) or "All"
    names = [set(stakes.labels[label][amount.places]) for label in tied if isinstance(label, str)]
    is_one = all(len(own) == 1 for own in names)
    return ", ".join(filter(None, (min(own) for own in names))) if is_one else ""


def called_for(stakes: Stakes, objectives: Sequence[Objective]) -> Flags:
    """The fishing whose rise would help a share. A rise meets a ceiling only by taking the fish
    before the fisheries that count can, which no one could table."""
    rising = np.zeros(len(stakes.landed), dtype=bool)
    labels = {key: names.tolist() for key, names in stakes.labels.items()}
    for each in objectives:
        if each.kind == "share" and each.where and each.among:
            own, whole = (with_labels(labels, f.selectors) for f in (each.where, each.among))
            rising |= whole & (own == each.at_least)
    return rising
