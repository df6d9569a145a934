"""[[population]], [[local_fishery]] and [[river_fishery]] tables, checked and made into arrays."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fishsim.errors import InputError
from fishsim.formats import listing, name_key
from fishsim.model.arrays import Flags, Floats, Ints, Product
from fishsim.model.fleet import LABELS
from fishsim.model.layout import Model
from fishsim.model.rivers import RIVER_AMOUNTS, Rivers
from fishsim.notes import Problem, add_keys
from fishsim.regulations.clauses import RIVER_TABLES, Clause
from fishsim.regulations.rulebook import BY_NAME, Roster, Rulebook, with_labels

ROUNDING = 0.005  # by which a stock's shares may pass 1
EFFORT_ONLY = {"fishery", "effort", "years", "imported", *LABELS}


class CompiledRivers(NamedTuple):
    rivers: Rivers  # with every amount 0
    amounts: Product  # each river fishery's own, times the effort of each rule that names it

    def with_amounts(self, amounts: Floats, luck: Callable[[str], Floats] | None) -> Rivers:
        """`amounts` is (..., clause). `luck` is by name, and moves only a rate."""
        rivers, amount = self.rivers, self.amounts(amounts)
        is_rate = rivers.given == RIVER_AMOUNTS.index("rate")
        if luck and is_rate.any():
            drawn = np.array([luck(rivers.fisheries[n]) for n in np.flatnonzero(is_rate)]).T
            amount = amount * np.ones((*drawn.shape[:-1], 1))
            amount[..., is_rate] *= drawn
        return replace(rivers, amount=np.where(is_rate, np.minimum(amount, 1.0), amount))


def for_rivers(clauses: Sequence[Clause], year: int | None) -> list[int]:
    """The places of the tables in force that bear on the rivers.

    A rule does only if it names a river fishery.
    """
    own = {
        place: clause
        for place, clause in enumerate(clauses)
        if clause.table in ("rule", *RIVER_TABLES) and clause.covers(year)
    }
    if not any(clause.table in RIVER_TABLES for clause in own.values()):
        return []
    names = {name_key(c["name"]) for c in own.values() if c.table == "river_fishery"}
    return [
        place
        for place, c in own.items()
        if c.table != "rule" or not names.isdisjoint(map(name_key, c.get("fishery", ())))
    ]


def compile_rivers(model: Model, rulebook: Rulebook, clauses: Sequence[Clause]) -> CompiledRivers:
    """From the tables that `for_rivers` picks."""
    problems = [problem for clause in clauses for problem in _lacks(clause, rulebook)]
    problems += _repeated(clauses)
    if problems:
        raise InputError(problems)
    roster = Roster.of(clauses)
    places = {name_key(name): place for place, name in enumerate(roster.populations)}
    parts = [
        (clause, stock)
        for clause in clauses
        if clause.table == "population"
        for stock in np.flatnonzero(rulebook.named(clause, "stock")).tolist()
    ]
    population = np.array([places[name_key(clause["name"])] for clause, _ in parts], np.intp)
    stock = np.array([stock for _, stock in parts], np.intp)
    named = {places[name_key(c["name"])]: c["river"] for c, _ in reversed(parts) if "river" in c}
    river = tuple(named.get(place, "") for place in range(len(places)))
    part_river = [
        name_key(c.get("river", river[p])) for (c, _), p in zip(parts, population, strict=True)
    ]

    def listed(clause: Clause) -> Flags:
        """(part,)"""
        if "population" in clause:
            return np.isin(population, [places[name_key(name)] for name in clause["population"]])
        return np.isin(part_river, list(map(name_key, clause["river"])))

    local = [(c, rulebook.targets(c), listed(c)) for c in clauses if c.table == "local_fishery"]
    fisheries = fisheries_in_force(clauses)
    meets = np.array([listed(clause) for clause in fisheries], bool).reshape(
        len(fisheries), len(parts)
    )
    kept, killed = _fates(fisheries, meets, model.population.marked[stock])
    stock_pool, part_pool, terminal = _pools(model, local, stock)
    rivers = Rivers(
        populations=roster.populations,
        river=river,
        part_population=population,
        part_stock=stock,
        share=_shares(parts, rulebook.names["stock"]),
        spawning_share=np.array([clause.get("spawning_share", 1.0) for clause, _ in parts]),
        stock_pool=stock_pool,
        part_pool=part_pool,
        terminal=terminal,
        labels={key: _respelled(own, rulebook.names[key]) for key, own in roster.labels.items()},
        order=np.array([clause.get("order", 1) for clause in fisheries], np.intp),
        given=np.array([RIVER_AMOUNTS.index(amount_key(c)) for c in fisheries], np.intp),
        amount=np.zeros(len(fisheries)),
        meets=meets,
        kept=kept,
        killed=killed,
    )
    covers = np.zeros((len(clauses), len(fisheries)), dtype=bool)
    for own, clause in zip(covers, clauses, strict=True):
        if clause.table == "rule":
            own[:] = with_labels(rivers.labels, clause.given)
        elif clause.table == "river_fishery":
            own[:] = [clause is each for each in fisheries]
    return CompiledRivers(rivers, Product.of(range(len(clauses)), covers))


def _respelled(labels: Sequence[str], known: Sequence[str]) -> tuple[str, ...]:
    """Labels that differ only in capitals take one spelling: the study's, or else the first."""
    spelled = {name_key(name): name for name in reversed([*known, *labels])}
    return tuple(spelled[name_key(name)] for name in labels)


def amount_key(fishery: Clause) -> str:
    return next((key for key in RIVER_AMOUNTS if key in fishery), "")


def fisheries_in_force(clauses: Iterable[Clause]) -> list[Clause]:
    """In the roster's order. A table for some years lies over one of that name for all."""
    own: dict[str, Clause] = {}
    for clause in (clause for clause in clauses if clause.table == "river_fishery"):
        if "years" in clause or "years" not in own.get(name_key(clause["name"]), clause):
            own[name_key(clause["name"])] = clause
    return list(own.values())


def _lacks(clause: Clause, rulebook: Rulebook) -> Iterator[Problem]:
    keys = clause.given.keys()
    if clause.table == "population" and keys.isdisjoint(("share", "forecast")):
        way = "Add `share = ...`, its fraction of the stock, or `forecast = ...`, in fish."
        yield clause.problem(
            "It does not say how much of its stock it is.", add_keys(way, "share", "forecast")
        )
    if clause.table == "rule" and (others := sorted(keys - EFFORT_ONLY)):
        whom = listing(clause["fishery"], 3)
        message = f"A rule can give a river fishery only an effort, and not `{others[0]}` ({whom})."
        yield clause.problem(message, BY_NAME)
    if clause.table != "river_fishery":
        return
    if not amount_key(clause):
        yield clause.problem(
            "It does not say how much it takes.", "Add `rate`, `catch` or `encounters`."
        )
    if name_key(clause["name"]) in map(name_key, rulebook.fleet.fisheries):
        message = f"The study has a fishery called '{clause['name']}'."
        yield clause.problem(message, "Give the river fishery another name.")
    if clause.get("catch") and clause.get("retain") == "none":
        yield clause.problem(
            "It keeps no fish, so it cannot land a catch.", "Give `encounters` or a `rate`."
        )


def _repeated(clauses: Iterable[Clause]) -> Iterator[Problem]:
    first: dict[str, Clause] = {}
    for clause in (clause for clause in clauses if clause.table == "river_fishery"):
        if (other := first.setdefault(clause.identity[0], clause)) is not clause:
            message = f"Another river fishery is called '{clause['name']}' ({other.place})."
            yield clause.problem(message, "Give each its own name.")


def _shares(parts: list[tuple[Clause, int]], stocks: Sequence[str]) -> Floats:
    """(part,) A forecast is a weight among those of its stock."""
    shares, problems = np.zeros(len(parts)), []
    for stock in dict.fromkeys(stock for _, stock in parts):
        own = {place: clause for place, (clause, its) in enumerate(parts) if its == stock}
        last, names = own[max(own)], listing(clause["name"] for clause in own.values())
        given = np.array([clause.get("share", clause.get("forecast")) for clause in own.values()])
        forecasts = sum("forecast" in clause for clause in own.values())
        if 0 < forecasts < len(own):
            message = f"The populations of {stocks[stock]} ({names}) mix shares and forecasts."
            problems.append(last.problem(message, "Give them all shares, or all forecasts."))
        elif forecasts and not given.any():
            message = f"The forecasts of {stocks[stock]} ({names}) are all 0."
            problems.append(last.problem(message, "Give them shares, which may be 0."))
        elif not forecasts and given.sum() > 1 + ROUNDING:
            message = f"The shares of {stocks[stock]} ({names}) add up to {given.sum():.4g}."
            problems.append(
                last.problem(message, "Make them add up to 1 at most, or give forecasts.")
            )
        else:
            shares[list(own)] = given / (given.sum() if forecasts else 1)
    if problems:
        raise InputError(problems)
    return shares


def _pools(
    model: Model, local: list[tuple[Clause, Flags, Flags]], part_stock: Ints
) -> tuple[Ints, Ints, Flags]:
    """`local` has each table's targets and parts. Tables that share a stock there share a pool."""
    targets, stocks = len(model.fleet.target_fishery), len(model.population.marked)
    pool = np.arange(targets * stocks).reshape(targets, stocks)
    listed, terminal = np.zeros((targets, len(part_stock)), bool), np.zeros((targets, stocks), bool)
    is_local = terminal.copy()
    for clause, own_targets, parts in local:
        for target in np.flatnonzero(own_targets):
            own = np.unique(part_stock[parts])
            listed[target] |= parts
            is_local[target, own] = True
            terminal[target, own] |= clause.get("terminal", True)
            if clause.get("together"):
                pool[target, np.isin(pool[target], pool[target, own])] = pool[target, own[0]]
    stock_pool = np.full(pool.shape, -1)
    stock_pool[is_local] = np.unique(pool[is_local], return_inverse=True)[1]
    return stock_pool, np.where(listed, stock_pool[:, part_stock], -1), terminal[:, part_stock]


def _fates(fisheries: list[Clause], meets: Flags, marked: Flags) -> tuple[Floats, Floats]:
    """(river fishery, part) the fish landed, and the fish killed, for each one met."""
    kept, killed, problems = np.zeros(meets.shape), np.zeros(meets.shape), []
    for place, clause in enumerate(fisheries):
        by_mark = np.where(
            marked, 1 - clause.get("marked_released", 0), clause.get("unmarked_kept", 0)
        )
        kept[place] = {"all": 1.0, "marked": by_mark, "none": 0.0}[clause.get("retain", "all")]
        if "release_mortality" not in clause and (kept[place, meets[place]] < 1).any():
            message = "It releases fish, and no release_mortality says how many die."
            way = "Add `release_mortality = ...`: the share that die."
            problems.append(clause.problem(message, add_keys(way, "release_mortality")))
        released = (1 - kept[place]) * clause.get("release_mortality", 0)
        killed[place] = kept[place] + released + clause.get("dropoff_rate", 0)
    if problems:
        raise InputError(problems)
    return kept, killed
