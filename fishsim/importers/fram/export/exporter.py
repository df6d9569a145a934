"""From a scenario to a new FRAM run, checked by importing that run again."""

import contextlib
import re
import tomllib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fishsim.calibrated import Calibration, calibrate
from fishsim.errors import InputError
from fishsim.files import PathLike
from fishsim.formats import count, listing, percent
from fishsim.importers.fram.base_period import BaseYear, live_base_year, read_base_period
from fishsim.importers.fram.database import open_database
from fishsim.importers.fram.dimensions import read_dimensions
from fishsim.importers.fram.export.files import FramExport
from fishsim.importers.fram.export.fishing import DEATHS, FramFishing
from fishsim.importers.fram.export.inputs import NO_RATES, FramInputs
from fishsim.importers.fram.export.layout import stored, typed
from fishsim.importers.fram.export.new_run import CELL, NewRun, RunLabel
from fishsim.importers.fram.export.results import result_tables
from fishsim.importers.fram.export.template import template_notes
from fishsim.importers.fram.importer import PROPORTIONAL, choose_runs
from fishsim.importers.fram.rule_file import rule_file
from fishsim.importers.fram.schema import BASE, CHINOOK, RUN, STEP
from fishsim.importers.fram.study_tables import make_study
from fishsim.model.arrays import Flags, Floats
from fishsim.notes import Note, Problem, about, by_option, warning, warnings_first
from fishsim.regulations import Scenario
from fishsim.regulations.clauses import FISH, RIVER_TABLES, Clause
from fishsim.regulations.scenario import Rules, as_scenario
from fishsim.results.new_season import describes_set_up
from fishsim.results.runs import Run
from fishsim.results.schedule_tables import limit_name
from fishsim.results.unlike import lost_forecasts

TURNED, LEFT_OUT = "turned into inputs", "left out"
AGREES = 1e-3
FEWEST = 10  # fish: a gap in fewer is taken as a share of so many
MOST_ROUNDS = 6
MOST_RIVALS = 12  # other runs that rules are compared with, those nearest in id
YEARS = range(1900, 2200)


def export_fram(
    database: PathLike,
    rules: Rules,
    run: int,
    *,
    base: PathLike | None = None,
    calibration: Calibration | None = None,
    year: int | None = None,
) -> FramExport:
    """Return a FramExport: a scenario as a new FRAM run, with fishsim's results.

    - `database`, `base`: as in `import_fram`.
    - `rules`: a Scenario or a rule file's path, built on an imported run.
    - `run`: that run's id in the database.
    - `calibration`: your own version of the imported study. By default it is imported afresh.
    - `year`: the new run's RunYear, such as 2021. By default it is the old run's.
    """
    if year is not None and year not in YEARS:
        raise InputError(Problem(f"{year!r} is no year for a run.", "Give one such as 2021."))
    scenario, source = as_scenario(rules), open_database(database, base)
    ((run, period),) = choose_runs(source, [run]).items()
    dims = read_dimensions(source, period)
    base_year = live_base_year(read_base_period(dims, []), [])
    imported = calibrate(make_study(base_year, PROPORTIONAL, []))
    reference = _scenario(base_year, run)
    notes = list(_check_built_on(scenario, reference, base_year, run))
    label = RunLabel(scenario.name, _title(scenario, reference), year and int(year))

    season = scenario.with_clauses(scenario.clauses, "proposal")
    season.years = 1
    runs = (calibration or imported).run(season).runs
    own = runs.listed[-1]
    wanted = FramFishing(base_year, own.outcomes[0])
    rows = source.rows("NonRetention", RUN, run)
    methods = wanted.dims.grid("NonRetention", rows, "NonRetentionFlag", CELL)
    old = Run(imported.simulator, reference, imported.simulator.run_fast(reference))
    as_run = FramFishing(base_year, old.outcomes[0])
    before = FramInputs(as_run, imported.simulator.rulebook, reference, methods)
    now = FramInputs(wanted, own.simulator.rulebook, scenario, methods, before)

    def tried() -> tuple[NewRun, FramFishing]:
        new = NewRun(run, label, now, before)
        again = replace(base_year, base=replace(base_year.base, dims=replace(dims, database=new)))
        return new, FramFishing(
            base_year, imported.simulator.run_fast(_scenario(again, new.number))[0]
        )

    new, got = tried()
    while now.match_lengths(got):
        new, got = tried()
    for _ in range(MOST_ROUNDS - 1):
        if not (now.match_catch(got) or (_agreement(wanted, got).warns and now.match_stocks(got))):
            break
        new, got = tried()
    new.fill_in(got)

    tables = new.frames | {
        name: rows.assign(RunID=new.number) for name, rows in result_tables(got).items()
    }
    bases = stored(source, "BaseID")
    tables |= {
        "BaseID": bases[bases[BASE] == period].tail(1),
        "TAAETRSList": stored(source, "TAAETRSList"),
    }
    tables = {name: typed(name, tables[name]) for name in sorted(tables)}
    changes = new.changes
    notes += [
        _agreement(wanted, got),
        *_of_fisheries(now, before),
        *_of_tables(scenario, wanted, new.unflagged, run),
        *(template_notes(dims, tables, changes) if dims.species == CHINOOK else ()),
        *(note for note in runs.notes_of(own) if note.warns and note.code != "lost-forecast"),
        *(lost_forecasts(own, old) if _has_same_fish(own, old) else ()),
        *[_AS_IMPORTED] * (calibration is None),
        Note("untried", "The results are fishsim's. FRAM itself has not opened files like these."),
    ]
    return FramExport(new.number, run, tables, changes, tuple(warnings_first(notes)), dims)


_AS_IMPORTED = Note(
    "study",
    "The rules were run on the base period as it is imported.",
    advice=by_option("If you have changed the study or its labels, give it as {}.", "calibration"),
)


def _scenario(year: BaseYear, run: int) -> Scenario:
    return Scenario.from_dict(tomllib.loads(rule_file(year, run, [])), source=f"run-{run}.toml")


def _has_same_fish(own: Run, old: Run) -> bool:
    """Whether their studies list the same cohorts. A user's own version may not."""
    ours, theirs = (each.simulator.model.population.ages for each in (own, old))
    return ours.stocks == theirs.stocks and np.array_equal(ours.cohort_age, theirs.cohort_age)


def _title(scenario: Scenario, reference: Scenario) -> str:
    """Its description, unless that came with a copy of the old run, or from setting a season up."""
    about = scenario.description
    is_own = about and about != reference.description and not describes_set_up(about)
    return about if is_own else scenario.name


def _likelier_run(scenario: Scenario, reference: Scenario, year: BaseYear, run: int) -> int:
    """The run of this base period that has most of the scenario's imported tables. `reference` is
    `run`, which wins a tie."""
    own = {clause.signature for clause in scenario.clauses if clause.imported}

    def shared(other: Scenario) -> int:
        return len(own & {clause.signature for clause in other.clauses})

    counts, dims = {run: shared(reference)}, year.base.dims
    if counts[run] < len(own):
        runs = dims.database.runs()
        rivals = set(runs["run"][runs["base_period"] == dims.base_period].tolist()) - {run}
        for rival in sorted(rivals, key=lambda rival: abs(rival - run))[:MOST_RIVALS]:
            with contextlib.suppress(InputError):  # no rules are built on what cannot be imported
                counts[rival] = shared(_scenario(year, rival))
    return max(counts, key=counts.__getitem__)


def _check_built_on(
    scenario: Scenario, reference: Scenario, year: BaseYear, run: int
) -> Iterator[Note]:
    def refusal(message: str, remedy: str) -> InputError:
        return InputError(Problem(message, remedy, scenario.path.name if scenario.path else ""))

    if not any(clause.imported and clause.table != "abundance" for clause in scenario.clauses):
        remedy = f"Name run-{run}.toml or run-{run}.xlsx in its `extends`."
        raise refusal(f"“{scenario.name}” builds on no imported FRAM run.", remedy)
    named = [
        int(found[1]) for s in scenario.lineage if (found := re.fullmatch(r"run-(\d+)", s.name))
    ]
    if named and run not in named:
        message = f"“{scenario.name}” builds on run {named[0]}, and not on run {run}."
        raise refusal(message, f"Export it against run {named[0]}.")

    def adjustments(each: Scenario) -> set[tuple[object, ...]]:
        fitted = (c for c in each.of("rule") if c.imported and c.given.keys() & FISH)
        return {(clause.get("fishery"), clause.get("from"), clause.amount) for clause in fitted}

    if not named and (likelier := _likelier_run(scenario, reference, year, run)) != run:
        message = (
            f"“{scenario.name}” seems to be built on run {likelier}: it has more of that run's "
            f"inputs than of run {run}'s. The changes are listed from run {run}, so they include "
            "what differs between the two runs."
        )
        yield warning("other run", message, advice=f"If so, export it against run {likelier}.")
    elif 2 * len((its := adjustments(reference)) & adjustments(scenario)) < len(its):
        message = (
            f"“{scenario.name}” has few of run {run}'s adjustments to the base rates, so it may be "
            "built on another run."
        )
        yield warning("other run", message, advice="Check the run and its base period.")


def _agreement(wanted: FramFishing, got: FramFishing) -> Note:
    """The largest gap between the scenario and the run that its tables give."""
    dims = wanted.dims

    def figures(each: FramFishing) -> dict[str, Floats]:
        landed = each.fish["landed"].sum(axis=(0, 2))
        return {
            "escapement": each.by_age(each.outcome.ledger.cohort_escapement).sum(axis=1),
            "deaths": np.sum([each.fish[name].sum(axis=(0, 2, 3, 4)) for name in DEATHS], axis=0),
            "landings": landed.sum(axis=(1, 2)),
            "first year's landings": landed[..., : len(each.year.base.dims.steps)].sum(axis=(1, 2)),
            "catch": landed.sum(axis=(0, 2)),
        }

    gaps = []
    for (measure, own), other in zip(figures(wanted).items(), figures(got).values(), strict=True):
        gap = np.abs(other - own) / np.maximum(own, FEWEST)
        worst = int(gap.argmax())
        name = dims.fisheries[worst].name if measure == "catch" else dims.stocks[worst]
        gaps.append((gap[worst], f"the {measure} of {name}", own[worst], other[worst]))
    gap, where, own, other = max(gaps)
    if gap <= AGREES:
        message = (
            "Imported and run again, the new run gives each stock's escapement, catch and deaths, "
            f"and each fishery's catch, within {percent(max(gap, 1e-4), 2)} of the proposal's."
        )
        return Note("agreement", message)
    message = (
        f"the new run does not give the proposal's numbers. The largest gap is in {where}: "
        f"{other:,.0f}, where the proposal has {own:,.0f}. The tables hold the new run's results."
    )
    return warning("agreement", message, advice="See what is turned into inputs or left out.")


def _of_fisheries(now: FramInputs, before: FramInputs) -> Iterator[Note]:
    fishing, dims = now.fishing, now.fishing.dims

    def note(topic: str, text: str, cells: Flags, fish: float | None = None) -> Note:
        places = [(dims.fisheries[f].name, dims.ids[STEP][s]) for f, s in np.argwhere(cells)]
        where = listing(f"{name} (step {step})" for name, step in places)
        return Note(topic, text.format(where), fish, about=about(fisheries=(n for n, _ in places)))

    for why, cells in now.turned.items():
        if cells.any():
            yield note(TURNED, f"{why}: given as the inputs that it came to, in {{}}.", cells)
    for why, cells in now.left_out.items():
        if (cells := cells & ~before.left_out[why]).any():
            fish = float(fishing.total(*DEATHS)[:, cells].sum()) if why == NO_RATES else None
            yield note(LEFT_OUT, f"Left out: {why[0].lower()}{why[1:]}, in {{}}.", cells, fish)


def _of_tables(scenario: Scenario, fishing: FramFishing, targets: int, run: int) -> Iterator[Note]:
    """What is in the rules, and no part of a FRAM run."""

    def left_out(text: str, fish: float | None = None) -> Note:
        return Note(LEFT_OUT, f"Left out: {text}", fish)

    def names(clauses: list[Clause]) -> str:
        return listing(clause.get("name") or limit_name(clause) for clause in clauses)

    if rivers := scenario.of("river_fishery"):
        ascent = fishing.outcome.ascent
        yield left_out(
            f"river fisheries, which belong in the terminal-area spreadsheets: {names(rivers)}.",
            float(ascent.river_catch.sum()) if ascent else None,
        )
    if any(scenario.of(table) for table in RIVER_TABLES[:2]):
        yield left_out(
            f"populations and their local fisheries: {names(scenario.of('population'))}."
        )
    if scenario.judged_by:
        yield left_out(f"{count(len(scenario.judged_by), 'objective')}, which change no fishing.")
    if scenario.of("natural_mortality"):
        yield left_out("the change in natural mortality, which is the base period's in FRAM.")
    if (scenario.years or 1) > 1:
        yield left_out("the years after the first, since a FRAM run is one season.")
    if any(c.given.keys() & {"price", "prices", "price_scale"} for c in scenario.clauses):
        yield left_out("prices.")
    if targets:
        yield left_out(
            f"the flags of run {run}'s {targets} backward targets, as the forecasts are new."
        )
