"""The meeting's forecasts and rivers, which lie under the reference and every option alike.

The page's scenarios go on naming the files that were loaded. Here the forecasts and rivers become
rule files of their own, between each season and the options that build on it:

    run-194.toml, run-194-forecasts.toml, run-194-rivers.toml, a pin
"""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fishsim.formats import amount, differs, moved
from fishsim.importers.fram import terminal_runs
from fishsim.notes import Note, warnings_first
from fishsim.present.live import upriver
from fishsim.present.printers.json import Json
from fishsim.regulations.clauses import FORECASTS, RETURNS, RIVER_TABLES, TABLES
from fishsim.regulations.scenario import Scenario, scenario_of
from fishsim.regulations.workbook import stem_of
from fishsim.results.cautions import limit_cautions
from fishsim.results.forecast_notes import forecast_notes, returns_as_they_stand, shared_pools
from fishsim.results.new_season import set_up
from fishsim.results.notes import factor_notes
from fishsim.results.rivers import populations
from fishsim.results.runs import Run
from fishsim.simulation.memory import Memory
from fishsim.simulation.outcome import Outcome
from fishsim.simulation.simulator import Simulator
from fishsim.web.scenarios import Library, RuleFile, digest, file_name

OWN_MARK = 8  # the length of the mark in a key that the page made, where the server's is longer


class Layer(NamedTuple):
    tables: Json
    notes: tuple[Note, ...] = ()


def _is_season(key: str, file: Mapping[str, Any]) -> bool:
    """It was loaded, and brings fish or rivers. A pin made the reference is still an option."""
    is_loaded = len(key.partition("/")[0]) != OWN_MARK
    return is_loaded and any(file.get(table) for table in ("imported", "abundance", "population"))


class SeasonLibrary(Library):
    def __init__(
        self,
        files: Mapping[str, Any],
        held: Mapping[str, Any],
        memory: Memory[Any],
        simulator: Simulator,
        parts: Mapping[str, str],
    ) -> None:
        """`parts` has the keys of the meeting's forecasts and rivers, where it has any."""
        super().__init__(files, memory, held)
        self._simulator, self._parts = simulator, parts
        self._laid: dict[str, str] = {}

    def season_of(self, key: str) -> str:
        """The key, or that of a file under it, on which the forecasts are laid. Blank is the
        baseline."""
        season = ""
        for each in reversed(self.chain(key)):
            file = self.files[each]
            only_judges = file.keys().isdisjoint(TABLES) and file.get("extends", "") == season
            if _is_season(each, file) or only_judges:
                season = each
        return season

    def read(self, content: Mapping[str, Any]) -> RuleFile:
        """One of the page's scenarios."""
        self.chain(key := content.get("extends") or "")
        under = self.laid(key)
        marks = digest(content), *map(self.mark, self.chain(under))  # it is asked about thrice
        return self.memory.get(marks, lambda: self._read(content, "", under))

    def laid(self, key: str) -> str:
        """The key of the file that is used where the page names this one."""
        if not self._parts:
            return key
        if key not in self._laid:
            if key == self.season_of(key):
                self._laid[key] = self._lay(key)
            else:
                under = self.laid(self.files[key].get("extends", ""))
                own = self.files[key] | {"extends": under}
                self._laid[key] = self.add(own, file_name(key), self.mark(key))
        return self._laid[key]

    def _lay(self, season: str) -> str:
        stem, top = f"{stem_of(file_name(season))}-" * bool(season), season
        for part, make in (("forecasts", self._forecasts), ("rivers", self._rivers)):
            if key := self._parts.get(part):
                self.chain(key)  # which refuses one that is not held
                parent = self.file(top).scenario if top else None
                mark = digest([part, *map(self.mark, [key, *self.chain(top)])])
                layer = self.memory.get(mark, partial(make, self.files[key], parent))
                name = f"{parent.name if parent else 'Baseline'} + {part}"
                content = {"name": name, **layer.tables, **({"extends": top} if top else {})}
                top = self.add(content, f"{stem}{part}.toml", mark, layer.notes)
        return top

    def _forecasts(self, file: Json, season: Scenario | None) -> Layer:
        """Returns are solved for once, under the season's own rules. Every option then starts with
        the same fish at sea."""
        tables = {table: file[table] for table in FORECASTS if table in file}
        given = scenario_of(tables, "The forecasts", season)
        if not given.of("abundance"):
            return Layer({})
        new = set_up(self._simulator, given)
        own = given.clauses[len(season.clauses) if season else 0 :]
        forward = (clause for clause in own if clause.given.keys().isdisjoint(RETURNS))
        content = new.changes.with_clauses((*forward, *new.changes.clauses)).to_dict()
        inherited = season.notes if season else ()
        notes = [note for note in new.refitted.notes if note not in inherited]
        if self._simulator.returns_of(given):  # the solved fish show nothing of what went amiss
            run = Run(self._simulator, new.refitted, self._simulator.run_fast(new.refitted))
            doubts = (n for n in (*limit_cautions(run.outcomes[0]), *factor_notes(run)) if n.warns)
            notes = warnings_first(
                [*doubts, *shared_pools(run.outcomes[0]), *forecast_notes(run), *notes]
            )
        return Layer({key: content[key] for key in content if key in TABLES}, tuple(notes))

    def _rivers(self, file: Json, season: Scenario | None) -> Layer:
        """They take the place of any that the season has."""
        tables = {table: file[table] for table in RIVER_TABLES if table in file}
        own = scenario_of(tables, "The rivers", None).to_dict()
        return Layer({t: [*_removals(season, t), *own.get(t, [])] for t in RIVER_TABLES})


def _removals(season: Scenario | None, table: str) -> Iterator[Json]:
    keys = ("fishery", "population") if table == "local_fishery" else ("name",)
    named = ({key: c.to_dict()[key] for key in keys} for c in (season.of(table) if season else ()))
    return (each | {"remove": True} for each in {repr(own): own for own in named}.values())


def forecast_table(simulator: Simulator, now: Scenario | None, was: Scenario | None) -> Json:
    """Each stock's fish at sea by age, and its returns, beside those of the season as loaded.

    One stock's forecast moves the others' returns a little, which is not shown as a change.
    """
    ages = simulator.model.population.ages
    by_age = any(each and each.of("forecast_method") for each in (now, was))
    cohorts = list(zip(ages.cohort_stock.tolist(), ages.cohort_age.tolist(), strict=True))
    returning = (
        [cohort for cohort in cohorts if cohort[1] in terminal_runs.AGES]
        if by_age
        else [(stock, 0) for stock in range(len(ages.stocks))]
    )
    counts = "terminal_run" if by_age else "escapement"
    tables = [
        {"stock": ages.stocks[stock], counts: 1, **({"age": age} if age else {})}
        for stock, age in returning
    ]

    def figures(season: Scenario | None) -> tuple[np.ndarray, np.ndarray]:
        asked = Scenario(extends=season, abundance=tables, years=1)
        year = simulator.run_fast(Scenario(extends=season, years=1))[0]
        return year.ledger.start.abundance(ages), returns_as_they_stand(simulator, asked)

    new = figures(now)
    old = new if now is was else figures(was)
    at_sea = zip(cohorts, new[0].tolist(), old[0].tolist(), strict=True)
    changed = {key for (s, age), *fish in at_sea if differs(*fish) for key in ((s, age), (s, 0))}

    def sheet(key: str, cells: list[tuple[int, int]], new: np.ndarray, old: np.ndarray) -> Json:
        columns = sorted({age for _, age in cells})
        rows: list[list[Json | None]] = [[None] * len(columns) for _ in ages.stocks]
        for (stock, age), fish, before in zip(cells, new.tolist(), old.tolist(), strict=True):
            spelled = {"fish": amount(fish), "was": amount(before) * ((stock, age) in changed)}
            rows[stock][columns.index(age)] = spelled | {"exact": [fish, before]}
        sums = (np.bincount([stock for stock, _ in cells], each).tolist() for each in (new, old))
        totals = [
            [amount(fish), moved(fish, before) * ((stock, 0) in changed)]
            for stock, (fish, before) in enumerate(zip(*sums, strict=True))
        ]
        return {"key": key, "ages": columns, "rows": rows, "totals": totals}

    return {
        "stocks": ages.stocks,
        "at_sea": sheet("number", cohorts, new[0], old[0]),
        "returns": sheet(counts, returning, new[1], old[1]),
    }


def river_tables(season: Scenario | None, year: Outcome) -> Json:
    """With each population's run and spawners, and each river fishery's catch."""
    told = {t: [c.to_dict() for c in season.of(t)] if season else [] for t in RIVER_TABLES}
    columns = populations(year)
    each = zip(columns["population"], columns["run"], columns["spawners"], strict=True)
    figures = {name: [amount(run), amount(spawners)] for name, run, spawners in each}
    catch = {name: amount(fish) for name, fish in upriver(year, "catch").items()}
    return {"tables": told, "fish": figures, "catch": catch}
