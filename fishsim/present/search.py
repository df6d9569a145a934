"""The document of a search: its headline, what binds, who pays, and the levers."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fishsim.analysis import Optimum
from fishsim.formats import (
    FISH,
    MONEY,
    amount,
    capital,
    chance,
    count,
    joined,
    moved,
    number,
    percent,
    setting,
    signed,
    stated_percent,
)
from fishsim.present.analyses import MOST_OBJECTIVES
from fishsim.present.comparison import Comparison
from fishsim.present.document import (
    Cell,
    Document,
    Illustration,
    Row,
    Section,
    Table,
    attributes,
    drawn_by,
)
from fishsim.present.objectives import odds_verdict
from fishsim.present.run import around_run

MOST_PAYERS = 4  # fisheries named for one requirement


def optimum(found: Optimum, start: float | None = None) -> Document:
    """`start` is the catch or value of the rules searched from, if they are not the reference."""
    odds = {found.scenario.name: found.odds} if found.odds else {}
    comparison = Comparison(found.result, odds=odds)
    headline = " ".join(filter(None, [_aim(found, comparison, start), _doubts(found, comparison)]))
    tables = [table for table in (requirement_table(found), payer_table(found)) if table.rows]
    levers = [table for table in [_lever_table(found)] if table.rows]
    figures = drawn_by("plans.search_figures", found)

    def whole() -> list[Section]:
        caption = "Where a lever is at a bound, a wider one may give more."
        drawn = [
            Illustration(figure, caption * (found.objective != "change"))
            for figure in figures().values()
        ]
        own = [note for note in found.notes if note.code in ("plan", "search")]
        folded = [replace(table, folded=found.objective != "change") for table in levers]
        return [Section("The search", "", tables, drawn, folded, items=own)]

    shown = (
        "objective",
        "best",
        "before",
        "levers",
        "requirements",
        "payers",
        "scenario",
        "complete",
    )
    return replace(
        around_run(comparison, found.notes, whole, lead=headline),
        summary=[Section("", headline, [*tables, *levers])],
        data=attributes(found, *shown),
        figures=figures,
    )


def _aim(found: Optimum, comparison: Comparison, start: float | None) -> str:
    parent, (now, before) = found.space.parent.name, found.landed
    others = [*[(parent, start)] * (start is not None), (comparison.reference, before)]
    is_change = found.objective == "change"
    if is_change and not found.standings:
        return "No objectives were given, so nothing changes."
    if is_change and not found.best:
        words = "already meets every objective"
        if all(now.objective.is_held for _, now in found.standings):
            words = "is already no worse than the reference on any objective"
        return capital(f"{comparison.called(parent)} {words}, so nothing changes.")

    def beside(name: str, was: float | None) -> str:
        assert was is not None
        slight = signed(now - was) if abs(now - was) >= 0.5 else "no change"
        gap = slight if is_change else moved(now, was) or slight
        return f"{amount(was)} for {comparison.called(name)} ({gap})"

    words = f"{capital(found.objective)} of"
    if is_change:
        closed = int((found.point == 0).sum())
        words = f"The least change moves {count(len(found.space.levers), 'lever')}"
        words += f" and closes {closed} of them" * bool(closed) + ", for a catch of"
    elif found.gained:
        fish, (who, *more) = sum(found.gained.values()), found.gained
        who = f"The {len(found.gained)} fisheries that may move" if more else who
        way = f"{amount(abs(fish))} {'fewer' if fish < 0 else 'more'} fish"
        way = way if abs(fish) >= 0.5 else "no more fish"
        gain = f"{who} can land {way} than in {comparison.called(parent)}."
        words = " ".join(filter(None, [gain, _unlimited(found), words]))
    words += f" {amount(now)}, against {' and '.join(beside(*each) for each in others)}."
    if any(found.later):
        later, was = map(amount, found.later)
        words += f" That counts {comparison.next_span}: {later}, against {was}"
        words += f" for {comparison.called(comparison.reference)}." if start is not None else "."
    return words


def _unlimited(found: Optimum) -> str:
    """Where the answer is set by something other than the objectives."""
    binds = found.requirements["binds"].any()
    if found.at_own_bound:
        return (
            f"That is {'partly ' * bool(binds)}set by the search's own upper bound on "
            f"{joined(found.at_own_bound, 3)}, and not by an objective."
        )
    return "No objective limits that." * bool(found.gained and found.complete and not binds)


def _doubts(found: Optimum, comparison: Comparison) -> str:
    binding = found.requirements["binds"].tolist()
    tight = [now for (_, now), binds in zip(found.standings, binding, strict=True) if binds]
    tight = [now for now in tight if not (now.objective.chance or now.objective.is_held)]
    words, codes = [odds_verdict(comparison)], {note.code for note in found.notes}
    if "chance-jumps" in codes:
        words.append("A few more fish could lower a chance sharply: see the warning.")
    if found.objective != "change":
        words += [_unlimited(found)] * (not found.gained)
        words += ["No objectives were given."] * (not found.standings)
    if missed := [each.objective.label for each in found.still_missed]:
        words.append(
            f"It is no worse than {comparison.called(comparison.reference)} on any objective, but "
            f"still misses {len(missed)} of them: {joined([f'“{name}”' for name in missed])}."
        )
    if "unprotected" in codes:
        words.append("Some stocks that no objective protects lose spawners: see the warning.")
    if tight:
        words.append(
            f"It only just meets {count(len(tight), 'objective')}, which a real year may well miss."
        )
    if codes & {"lower-tier", "no-tier"}:
        words.append("It passes a ceiling by leaving that ceiling's tier: see the warning.")
    if any(each.objective.without_rivers for _, each in found.standings):
        words.append("It meets the requirements without rivers, and may miss them with.")
    return " ".join(filter(None, words))


def _lever_table(found: Optimum) -> Table:
    keys, rows = {lever.label: lever.key for lever in found.space.levers}, list[Row]()
    keys |= {v.follower.label: v.follower.key for v in found.space.followers if v.follower}
    is_change = found.objective == "change"
    for lever in found.levers.to_dict("records"):
        key = keys.get(lever["lever"], "number")
        before = np.nan if key == "absolute_effort" else lever["before"]  # which is not known
        values = (
            round(before) if before >= 10 else before,
            *map(lever.get, ("setting", "from", "to")),
        )
        in_percent = key in ("effort", "absolute_effort", "quota_scale", "rate")
        was, now, low, high = (
            percent(value, 2 if is_change or found.gained else 1)
            .replace(".00%", "%")
            .replace(".0%", "%")
            if in_percent
            else setting(value)
            for value in values
        )
        change = number(lever["setting"] / before - 1, "+z.1%") if is_change else ""
        rows.append(
            [lever["lever"], was, now, *([change] if is_change else [low, high, lever["at_bound"]])]
        )
    if is_change:
        return Table("What changes", ["Lever", "Before", "Found", "Change"], rows)
    caption = (
        "Before is where the search started. It could choose any setting from Lowest to Highest."
    )
    return Table(
        "Levers", ["Lever", "Before", "Found", "Lowest", "Highest", "At bound"], rows, caption
    )


def requirement_table(found: Optimum) -> Table:
    """Of many requirements, those that bind come first."""
    rows: list[Row] = []
    every = list(zip(found.standings, found.requirements.itertuples(), strict=True))
    if len(every) > MOST_OBJECTIVES:
        every.sort(key=lambda pair: not pair[1].binds)
    for (was, now), row in every:
        fish = "a fish" if now.objective.without_rivers else "a spawner"
        step = "a percentage point" if now.objective.is_rate else fish
        cost = f"{number(row.cost, FISH if row.cost >= 100 else MONEY)} {step}" * (row.cost > 0)
        name = Cell(str(now), now.objective.caveat[2:], about=now.objective.about)
        status = "binds" * row.binds if now.in_force or row.binds else now.verdict
        asked = f"for {stated_percent(now.objective.chance)}" * bool(now.objective.chance)
        odds = [Cell(chance(row.chance, found.odds.replicates), asked)] if found.odds else []
        rows.append([name, was.spelled, now.spelled, *odds, status, cost])
    caption = (
        "A requirement binds if it holds the result back. Its cost is what easing it a little "
        "would gain."
    )
    caption += " The chances are of replicates that the search did not see." * bool(found.odds)
    gained = "catch" if found.objective == "change" else found.objective
    headers = ["Requirement", "Reference", "Found", *["Chance"] * bool(found.odds), "Status"]
    return Table("Requirements", [*headers, f"Cost in {gained}"], rows, caption, dense=True)


def payer_table(found: Optimum) -> Table:
    """For each requirement that binds: the fish given up by sector, and the chief fisheries."""
    payers = found.payers.assign(sector=found.payers["sector"].replace("", "no sector"))
    sectors = payers.groupby("sector")["fish"].sum().sort_values(ascending=False).index.tolist()
    sectors = sectors if len(sectors) > 1 else []

    def row(name: Cell, own: pd.DataFrame) -> Row:
        fish = own.groupby("fishery")["fish"].sum().nlargest(MOST_PAYERS)
        chief = joined([f"{fishery} {amount(n)}" for fishery, n in fish[fish >= 0.5].items()])
        by_sector = own.groupby("sector")["fish"].sum().reindex(sectors, fill_value=0.0)
        return [name, chief, *(number(n, FISH) for n in (*by_sector, own["fish"].sum()))]

    groups = sorted(payers.groupby("requirement"), key=lambda pair: -pair[1]["fish"].sum())
    rows = [row(Cell(name), own) for name, own in groups]
    rows += [row(Cell("In all", strong=True), payers)] if len(rows) > 1 else []
    caption = (
        "The fish that are given up for each requirement, before any that other fisheries then "
        "gain. A cut that serves several is shared among them."
    )
    headers = ["For", "Chiefly", *map(capital, sectors), "Fish"]
    return Table("Who pays", headers, rows, caption, text_columns=2)
