"""Building on another rule file: what a new table does to the inherited ones.

A table that names an inherited one, and picks nothing of its own, amends it: it changes only the
keys that it gives. Any other replaces it. With `years`, either acts only in those years.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from fishsim.errors import InputError
from fishsim.formats import name_key, suggest
from fishsim.model.fleet import MAIN
from fishsim.model.rivers import RIVER_AMOUNTS
from fishsim.notes import Note, Problem, warning
from fishsim.regulations.clauses import SELECTORS, Clause, picks
from fishsim.regulations.complaints import complaints

# A key that is given takes the place of the others in its group.
_RIVALS = (
    RIVER_AMOUNTS,
    ("share", "forecast"),
    ("effort", "absolute_effort"),
    ("price", "prices"),
    ("per", "prices"),
)
_YEARS = ("years", "except_years")


def replaces(new: Clause, old: Clause) -> bool:
    """Names decide where both have one. An importer's names are not the user's, so do not."""
    (name, subject), (old_name, old_subject) = new.identity, old.identity
    if name and name == old_name:
        return True
    return (
        bool(subject) and subject == old_subject and ("imported" in old or not (name and old_name))
    )


def built_on(
    inherited: Iterable[Clause],
    own: Sequence[Clause],
    problems: list[Problem] | None = None,
    notes: list[Note] | None = None,
    former: Sequence[Clause] = (),
) -> tuple[Clause, ...]:
    """What is left of the inherited tables, and then a file's own.

    With no list of `problems` to add to, any is raised. `former` are the tables of the files
    further back, some of which may have been removed since.
    """
    found = [] if problems is None else problems
    notes = [] if notes is None else notes
    earlier, later = list(inherited), list[Clause]()
    before = tuple(earlier)
    known = {part for old in before for part in old.identity if part}
    written = _completed(own, before)

    def is_replaced(old: Clause, new: Clause) -> bool:
        """An amendment from the same file stays, though it stands among the inherited tables."""
        return replaces(new, old) and not (old.ordinal and any(old.origin is c for c in written))

    for new in written:
        pool = [*earlier, *(c for c in later if c.origin or not c.by_name)] if new.by_name else []
        if olds := _namesakes(new, pool):
            _check_year(new, olds, before, found)
            olds = _of_tier(new, olds, found)
            notes += _levelled(new, olds)
            earlier, later = _amended(new, olds, earlier, later, found)
            continue
        if new.by_name and not _stands_alone(new, pool, found):
            continue
        touches = not known.isdisjoint(new.identity)
        if new.by_name and not touches:
            notes += _for_all_fisheries(new, pool, former)
        olds = [old for old in before if replaces(new, old)] if touches else []
        if olds:
            _check_year(new, _namesakes(new, olds), before, found)
            earlier = [
                left
                for old in earlier
                for left in (_left(old, new) if is_replaced(old, new) else [old])
            ]
        if not new.get("remove"):
            later.append(new)
        elif not olds:
            names = [old.get("name", "") for old in before if old.table == new.table]
            remedy = suggest(new["name"], names) if "name" in new else "Check its selectors."
            found.append(new.problem("It matches nothing to remove.", remedy))
    if problems is None and found:
        raise InputError(found)
    return (*earlier, *later)


def _namesakes(new: Clause, olds: list[Clause]) -> list[Clause]:
    called = new.called
    return [old for old in olds if old.called == called] if called else []


def _left(old: Clause, new: Clause) -> list[Clause]:
    """`old` in the years that `new` does not cover. It is no table of the new file's own."""
    keys = {key: value for key, value in old.given.items() if key not in _YEARS}
    if "years" in old or ("except_years" in new and "years" not in new):
        years = old.get("years") or new["except_years"]
        keys["years"] = tuple(y for y in years if old.covers(y) and not new.covers(y))
        if not keys["years"]:
            return []
    elif "years" in new:
        taken = filter(new.covers, new["years"])
        keys["except_years"] = tuple(sorted({*old.get("except_years", ()), *taken}))
    else:
        return []
    return [old if keys == old.given else Clause(old.table, old.place, keys, origin=new)]


def _of_tier(new: Clause, olds: list[Clause], problems: list[Problem]) -> list[Clause]:
    """Of several ceilings with one name, a `tier` picks one."""
    if "tier" not in new or len(olds) == 1:
        return olds
    own = [old for old in olds if name_key(old.get("tier", "")) == name_key(new["tier"])]
    if not own:
        remedy = suggest(new["tier"], (old["tier"] for old in olds if "tier" in old))
        problems.append(new.problem(f"'{new['name']}' has no tier '{new['tier']}'.", remedy))
    return own


def _levelled(new: Clause, olds: list[Clause]) -> Iterator[Note]:
    """A name may stand for several tables, such as a population's stocks, that were not alike."""
    olds = [old for old in olds if any(map(old.covers, new.get("years", [None])))]
    keys = [key for key in new.given if key not in ("name", "remove", "imported", *_YEARS)]
    if unlike := [key for key in keys if len({repr(old.get(key)) for old in olds}) > 1]:
        text = (
            f"changes all {len(olds)} tables called '{new['name']}', whose `{unlike[0]}` differed."
        )
        key = {"population": "stock", "ceiling": "tier"}.get(new.table)
        advice = f"To change one, give its `{key}` too." * bool(key)
        yield warning("shared name", text, lead=f"{new.place} ", advice=advice)


def _amended(
    new: Clause,
    olds: list[Clause],
    earlier: list[Clause],
    later: list[Clause],
    problems: list[Problem],
) -> tuple[list[Clause], list[Clause]]:
    """The two lists of tables, once `new` has changed `olds`."""
    versions = {
        id(old): [] if new.get("remove") else _versions(new, old, olds, problems) for old in olds
    }
    # A quota_scale covers the quotas before it, and a rule the openings, so these keep their place.
    stays = new.table == "opening" or (new.table == "quota" and "number" not in new)
    called = new.called

    def changed(clauses: list[Clause]) -> list[Clause]:
        clauses = clauses.copy()
        for place in reversed([n for n, old in enumerate(clauses) if old.called == called]):
            if id(old := clauses[place]) in versions:
                clauses[place : place + 1] = _left(old, new) + versions[id(old)] * stays
        return clauses

    moved = [] if stays else [version for each in versions.values() for version in each]
    return changed(earlier), changed(later) + moved


def _versions(
    new: Clause, old: Clause, olds: list[Clause], problems: list[Problem]
) -> list[Clause]:
    """`old` with the keys of `new`, in the years of `new` that fall to it among `olds`."""
    dropped = {key for group in _RIVALS if new.given.keys() & group for key in group}
    if new.get("mode") == "close" or "then" in new:
        dropped |= {"mode", "max_effort"}
    if new.get("mode") == "scale":
        dropped.add("then")
    keys = {key: value for key, value in old.given.items() if key not in {*dropped, "imported"}}
    keys |= {"imported": False} if new.table == "quota" and "imported" in old else {}
    keys |= new.given | {"name": old["name"]}
    if "years" in new:
        keys.pop("except_years", None)
        keys["years"] = tuple(
            year for year in new["years"] if new.covers(year) and _falls_to(old, olds, year)
        )
        if not keys["years"]:
            return []
    elif "except_years" in new:
        keys["except_years"] = tuple(sorted({*old.get("except_years", ()), *new["except_years"]}))
    version = replace(new, given=keys, origin=new)
    problems += [p for c in complaints(version) if (p := new.problem(*c)) not in problems]
    return [version]


def _falls_to(old: Clause, olds: list[Clause], year: int) -> bool:
    """A year that no table of the name covers takes the keys of the last."""
    holding = [each for each in olds if each.covers(year)]
    if old.table == "river_fishery":  # one for some years lies over one for all
        holding = sorted(holding, key=lambda each: "years" in each)[-1:]
    return any(each is old for each in holding or olds[-1:])


def _check_year(
    new: Clause, olds: list[Clause], inherited: Sequence[Clause], problems: list[Problem]
) -> None:
    """This winter's quota and the next winter's are two tables, and a name stands for one."""
    ahead = bool(new.get("next_year"))
    is_meant = "next_year" in new or (not new.by_name and any("imported" in o for o in olds))
    if not (olds and is_meant) or any(bool(old.get("next_year")) == ahead for old in olds):
        return
    subject = olds[0].changed(next_year=ahead).identity[1]
    others = [c["name"] for c in inherited if subject and c.identity[1] == subject and "name" in c]
    this, other = ("this", "the next")[:: 1 if ahead else -1]
    way = f'`name = "{others[0]}"`' if others else "a table with a name and fisheries of its own"
    keep = "remove `next_year`" if "next_year" in new else "add `next_year = true`"
    message = f"'{olds[0]['name']}' is for {this} year, and this table is for {other}."
    problems.append(
        new.problem(message, f"For {other} year, write {way}. For {this} year, {keep}.")
    )


def _stands_alone(new: Clause, others: Sequence[Clause], problems: list[Problem]) -> bool:
    """Whether a table that picks nothing, and has no namesake, can be taken for all there is."""
    named = [old for old in others if old.table == new.table and "name" in old]
    remedy = suggest(new["name"], (old["name"] for old in named))
    kind = new.table.replace("_", " ")
    wanted = " or ".join(picks(new.table)[:2])
    lacking = [new.problem(*complaint) for complaint in complaints(new)]
    is_bare = new.given.keys().isdisjoint(SELECTORS.keys() - {"years"})
    of_import = new.table == "quota" and is_bare and any("imported" in old for old in named)
    if new.table in ("population", "river_fishery") or of_import or (named and lacking):
        message = (
            f"The season has no {kind} called '{new['name']}', and this selects no fisheries."
            if of_import
            else f"It names no {wanted}, and no earlier table is called '{new['name']}'."
        )
        problems.append(new.problem(message, remedy))
        return False
    problems += lacking
    return True


def _for_all_fisheries(
    new: Clause, others: Sequence[Clause], former: Sequence[Clause]
) -> Iterator[Note]:
    """Its name may be a slip, or that of a table which has gone."""
    if new.table not in ("quota", "opening") or new.get("remove"):
        return
    names = [old["name"] for old in others if old.table == new.table and "name" in old]
    was_used = any(old.is_called(new["name"]) for old in (*others, *former))
    if was_used or (names and "species" not in new):
        text = f"is for all fisheries, since no {new.table} in force is called '{new['name']}'."
        advice = suggest(new["name"], names) if names else "Give it fisheries of its own."
        yield warning("unknown name", text, lead=f"{new.place} ", advice=advice)


def _completed(own: Sequence[Clause], inherited: Sequence[Clause]) -> Sequence[Clause]:
    """A quota that replaces an imported one takes from it what the user could not be asked to
    know: its name, what it counts, its opening and its mode."""
    quotas = [old for old in inherited if old.table == "quota" and "imported" in old]
    if not (quotas and any(clause.table == "quota" for clause in own)):
        return own
    known = {part: old for old in quotas for part in old.identity if part}

    def complete(new: Clause) -> Clause:
        name, subject = new.identity
        old = known.get(name) or known.get(subject) or beside_extras(new)
        if old is None or (new.by_name and name in known):
            return new
        keys = ["name", "counts", "opening"]
        keys += [] if new.get("mode") == "close" or "then" in new else ["mode", "max_effort"]
        taken: dict[str, Any] = {key: old[key] for key in keys if key in old}
        return replace(new, given=taken | {"imported": False} | new.given)

    def beside_extras(new: Clause) -> Clause | None:
        """The quota on the ordinary fishing there, where extra openings have their own."""
        if "opening" in new:
            return None
        for old in quotas:
            if name_key(old.get("opening", [""])[0]) == MAIN and (
                new.changed(opening=old["opening"]).identity[1] == old.identity[1]
            ):
                return old
        return None

    return [complete(clause) if clause.table == "quota" else clause for clause in own]


def with_scaling_order(clauses: Iterable[Clause]) -> Iterator[Clause]:
    """A `quota_scale` covers the quotas before it. One file holds its rules first, so each such
    rule is given the count of those quotas."""
    quotas = 0
    for clause in clauses:
        quotas += clause.table == "quota"
        yield clause.changed(first_quotas=quotas) if "quota_scale" in clause and quotas else clause


def in_scaling_order(own: list[Clause]) -> list[Clause]:
    """The reverse of `with_scaling_order`."""
    quotas = [clause for clause in own if clause.table == "quota"]
    ordered: dict[int, Clause] = {}
    for clause in own:
        if "first_quotas" in clause:
            ordered |= {id(quota): quota for quota in quotas[: clause.given.pop("first_quotas")]}
        ordered[id(clause)] = clause
    return list(ordered.values())
