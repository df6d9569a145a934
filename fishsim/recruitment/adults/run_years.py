"""Tables by run year: telling one from a brood table, and building its broods.

A row holds the fish that came back in one year. With ages 4 and 5, the recruits of the 2000 brood
are the four-year-olds of the 2004 run and the five-year-olds of the 2005 run.
"""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from fishsim.errors import InputError
from fishsim.notes import Note, Problem, by_option, in_turn, warning
from fishsim.recruitment.adults.headers import (
    BROOD_YEAR,
    RUN_YEAR,
    ages_of,
    by_column,
    lacking,
    other_catches,
    stating,
)
from fishsim.recruitment.adults.rows import KEY, ROUNDING, YearRows, mostly_equal, whole_of
from fishsim.tables.findings import quoted

TOPIC = "run years"
LOOSE = 0.05  # how far a year's ages may be from adding up before they are questioned
AS_RUNS = stating("If each row holds the fish that came back in that year, give {}.", RUN_YEAR)
AS_BROODS = stating("If each row holds the offspring of its spawners, give {}.", BROOD_YEAR)
GIVE_LAG = by_option("If all fish return at one age, give it with {}.", "lag")


def reading_of(rows: YearRows) -> tuple[str, list[Note]]:
    """BROOD_YEAR or RUN_YEAR, and a warning if the table could be either."""
    headers, added, run = rows.headers, rows["spawners"] + rows["catch"], rows["run"]
    total, name = rows["recruits"], quoted(headers.taken.get("recruits"))
    if total.isna().all():
        fish = rows.by_age()[0]
        fish = fish[[header for notation in ages_of(list(fish)) for header in notation]]
        summed, name = fish.sum(axis=1, min_count=1), "the sum of the ages"
        total = summed if _may_be_recruits(summed, rows) else total
    has_run = added.notna().any() or run.notna().any()
    is_run = mostly_equal(total, added) or (
        mostly_equal(total, run) and "run" in headers.taken["run"].lower()
    )
    if headers.by == BROOD_YEAR:
        doubt = f"{name} is catch plus spawners of the same row" * mostly_equal(total, added)
    elif is_run or (has_run and total.isna().all()):
        return RUN_YEAR, []
    elif headers.by == RUN_YEAR:
        if headers.says_recruits and run.isna().all():
            raise InputError(lacking("year", headers.offered, rows.found.file, AS_RUNS))
        return RUN_YEAR, []
    elif run.notna().any():  # the year's run has a column of its own, so the total is the brood's
        doubt = ""
    else:
        doubt = f"{name} could be the run of the row's own year"
        doubt += ", though it is not catch plus spawners" * bool(has_run)
        doubt *= bool(has_run) or not headers.says_recruits
    text = (
        f"The table is fitted as a brood table, but {doubt}. If the table is by run year, every "
        "figure is wrong."
    )
    either = warning(TOPIC, text, code="brood-or-run-year", advice=in_turn(AS_RUNS, AS_BROODS))
    return BROOD_YEAR, [either] * bool(doubt)


def _may_be_recruits(summed: pd.Series, rows: YearRows) -> bool:
    """Shares are not recruits. Nor are ages that stay within their own year's run, as those of a
    sample or of the spawners do, unless their headers call them recruits."""
    run = rows["run"].fillna(rows["spawners"] + rows["catch"].fillna(0))
    larger = summed > (rows["spawners"] if rows.headers.says_recruits else run) * (1 + ROUNDING)
    return not whole_of(summed) and larger.sum() > summed.count() / 10


def as_broods(rows: YearRows, lag: int | None) -> tuple[YearRows, list[Note]]:
    """The same rows, with the recruits of each year's spawners by age in place of its run."""
    frame, headers = rows.frame, rows.headers
    fish, ages = rows.by_age()
    run, notes = _runs(rows, fish.sum(axis=1, min_count=1))
    has_ages = (fish.sum(axis=1) > 0).groupby(frame["stock"]).transform("any")
    if lag is not None:
        shares = pd.DataFrame({lag: 1.0}, frame.index)
        how = f"The lag puts all fish at age {lag}, so a brood's recruits are the run {lag} "
        how += f"year{'s' * (lag > 1)} later." + " The table's ages are not used." * any(has_ages)
    elif has_ages.any():
        shares = _shares(rows, fish.T.groupby(ages).sum(min_count=1).T, run, notes)
        how = "Each year's run is split by that year's ages, and each age is added to its brood."
        for stock in frame["stock"][~has_ages].unique():
            notes.append(warning(TOPIC, f"{stock} has no ages, and so no broods.", advice=GIVE_LAG))
    else:
        raise InputError(_no_ages(rows))
    returned = shares.mul(run, axis=0).set_axis(pd.MultiIndex.from_frame(frame[KEY]))
    columns = {f"recruits at age {age}": int(age) for age in shares}
    recruits = {
        header: returned[age].reindex([frame["stock"], frame["year"] + age]).to_numpy()
        for header, age in columns.items()
    }
    notes.insert(0, Note(TOPIC, f"The table is read by run year. {how}"))
    return YearRows(
        frame.assign(**recruits), headers.without("recruits"), [columns], rows.found
    ), notes


def _runs(rows: YearRows, aged: pd.Series) -> tuple[pd.Series, list[Note]]:
    headers, added = rows.headers, rows["spawners"] + rows["catch"]
    total, notes = rows["run"].fillna(rows["recruits"]), []
    if total.isna().all() and added.isna().all():
        if not _may_be_recruits(aged, rows):
            remedy = in_turn(
                "Add a column of catch or of the run.",
                by_column("If the catch is there, name it with {}.", "catch"),
            )
            raise InputError(Problem("No column gives each year's run.", remedy, rows.found.file))
        run = aged
        notes.append(Note(TOPIC, "A year's run is the sum of its ages."))
    elif total.isna().all():
        run = added
        notes.append(Note(TOPIC, "A year's run is its catch plus its spawners."))
        if others := other_catches(headers):
            text = f"The catch is {quoted(headers.catches[0])} alone, without {others}."
            advice = "If that is not the whole catch, add a column 'total catch'."
            notes.append(warning(TOPIC, text, advice=advice))
    else:
        agree = mostly_equal(total, added)
        run = total.fillna(added) if agree else total
        notes += _on_totals(rows, total, added, agree)
    if (unknown := run.isna() & rows["spawners"].notna()).any():
        text = f"The run is not known in {rows.years(unknown)}, so its broods are left out."
        notes.append(Note(TOPIC, text, advice="If nothing was caught, write 0 for the catch."))
    if "use" in headers.taken and rows.frame["use"].any() and not rows.frame["use"].all():
        run = run.where(rows.frame["use"])
        notes.append(Note(TOPIC, "The run of a year that is not for use goes into no brood."))
    return run, notes


def _on_totals(rows: YearRows, total: pd.Series, added: pd.Series, agree: bool) -> Iterator[Note]:
    if (differs := (total - added).abs() > (LOOSE if agree else ROUNDING) * total).any():
        text = f"The run is not catch plus spawners in {rows.years(differs)}. It is used as given."
        yield replace(Note(TOPIC, text), severity="warning" if agree else "note")
    if (short := total < rows["spawners"] * (1 - ROUNDING)).any() and not agree:
        text = f"The run is smaller than its own spawners in {rows.years(short)}."
        yield warning(TOPIC, text, advice=AS_BROODS)


def _shares(rows: YearRows, fish: pd.DataFrame, run: pd.Series, notes: list[Note]) -> pd.DataFrame:
    """Each year's share at each total age. What is assumed is added to `notes`."""
    summed = fish.sum(axis=1).where(lambda sums: sums > 0)
    shares = fish.fillna(0).div(summed, axis=0)
    usual = shares.groupby(rows.frame["stock"]).transform("mean")
    whole = whole_of(summed)
    wholes = {f"{whole}": whole, "the run": run}
    wholes |= {f"the {name}": rows[name] for name in ("spawners", "catch")}
    name = next((name for name, each in wholes.items() if mostly_equal(summed, each, LOOSE)), "")
    if name and (off := (summed / wholes[name] - 1).abs() > LOOSE).any():
        text = f"The ages do not add up to {name} in {rows.years(off)}. They are scaled to the run."
        notes.append(warning(TOPIC, text, advice="Check those rows."))
    if name and name not in (f"{whole}", "the run"):
        notes.append(Note(TOPIC, f"The ages are those of {name}, and stand for the whole run."))
    elif not name:
        text = "The ages do not add up to the run, so they are taken as a sample of it."
        advice = "If they are the recruits of each row's spawners, delete the catch and the run."
        doubt = warning(TOPIC, text, advice=advice)
        notes.append(doubt if _may_be_recruits(summed, rows) else Note(TOPIC, text))
    if (blank := (fish.isna() & (usual >= LOOSE)).any(axis=1) & summed.notna()).any():
        notes.append(Note(TOPIC, f"A blank age counts as no fish in {rows.years(blank)}."))
    if (unaged := summed.isna() & (run > 0) & usual.notna().any(axis=1)).any():
        text = f"With no ages, the run is split by the stock's mean shares in {rows.years(unaged)}."
        notes.append(Note(TOPIC, text))
    return shares.fillna(usual)


def _no_ages(rows: YearRows) -> Problem:
    headers = rows.headers
    message = (
        "The table is by run year: each row holds the fish that came back in that year, and not "
        "the offspring of its spawners. Building the broods needs their ages."
    )
    remedy = in_turn(GIVE_LAG, "Otherwise add each year's run or shares by age: age3, age4, ...")
    if "recruits" in headers.taken:
        remedy = in_turn(remedy, AS_BROODS)
    elif "run" in headers.taken:
        run = quoted(headers.taken["run"])
        named = by_column("For a brood table, name its recruits with {},", "recruits")
        remedy = in_turn(remedy, named, f"even if they are in {run}.")
    elif "stock" in headers.taken:
        smolts = "If it is a table of smolts and catch, the column 'smolts' is missing."
        remedy = in_turn(remedy, smolts)
    return Problem(message, remedy, rows.found.file, code="run-years-without-ages")
