"""The random part of a replicate: how much each thing varies, and one draw of it all."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishsim.analysis.plans import reading
from fishsim.analysis.plans.reading import FISHERIES, Plan, stop_if_any, unknown_names
from fishsim.calibrated import Calibration
from fishsim.errors import Problem, listing, name_key
from fishsim.model.arrays import Floats, Ints
from fishsim.regulations import Scenario, values

# Each source's unit, coefficient of variation, and correlation among its units. They are
# assumptions, and every result shows them.
SOURCES = {
    "recruitment": ("stock", 0.3, 0.5),
    "effort": ("fishery", 0.15, 0.0),
    "natural_mortality": ("stock", 0.1, 0.5),
    "release_mortality": ("fishery", 0.25, 0.5),
}
MOST_CV = 3


def read_cv(value: Any) -> float:
    if (cv := values.amount(value)) > MOST_CV:
        raise ValueError(f'Give a fraction up to {MOST_CV}, or a percentage such as "{cv:g}%".')
    return cv


KEYS: dict[str, values.Reader] = dict.fromkeys(SOURCES, values.tables)


def generator(seed: int, replicate: int, stream: int, year: int = 0) -> np.random.Generator:
    """Each stream of each replicate has its own, so that no draw depends on any other."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(replicate, stream, year)))


def lognormal(cv: Floats | float, normal: Floats) -> Floats:
    """Factors with a mean of 1."""
    variance = np.log1p(np.square(cv))
    return np.exp(np.sqrt(variance) * normal - variance / 2)


@dataclass(frozen=True, eq=False)
class Spread:
    names: tuple[str, ...]
    rank: Ints  # (unit,) its place by name, so that the order of a study's rows does not count
    cv: Floats  # (unit,)
    correlation: Floats  # (unit,)

    def draw(self, random: np.random.Generator) -> dict[str, float]:
        """A factor for each unit that varies."""
        normal = random.standard_normal(len(self.names) + 1)
        mixed = (
            np.sqrt(self.correlation) * normal[-1]
            + np.sqrt(1 - self.correlation) * normal[self.rank]
        )
        factors = zip(self.names, self.cv.tolist(), lognormal(self.cv, mixed).tolist(), strict=True)
        return {name: factor for name, cv, factor in factors if cv}


@dataclass(frozen=True, eq=False)
class Variation:
    spreads: dict[str, Spread]

    def draw(self, seed: int, replicate: int, years: int | None) -> dict[str, list[dict[str, Any]]]:
        """The tables of a rule file that make a replicate. Year 1 has the steady state's draws."""

        def factors(source: str, year: int) -> Any:
            random = generator(seed, replicate, list(SOURCES).index(source), year)
            return self.spreads[source].draw(random).items()

        released = factors("release_mortality", 1)
        rules = {name: {"fishery": name, "release_mortality_scale": f} for name, f in released}
        tables: dict[str, list[dict[str, Any]]] = {"rule": []}
        for year in range(1, (years or 1) + 1):
            when = {"years": year} if years and years > 1 else {}
            for name, factor in factors("effort", year):
                shared = {} if when else rules.pop(name, {})  # fewer rules run faster
                tables["rule"].append({"fishery": name, "effort": factor, **shared, **when})
            for source in ("recruitment", "natural_mortality"):
                # In a first year, the fish already at sea are as uncertain as the recruits.
                at_sea = source == "recruitment" and years and year == 1
                tables.setdefault("abundance" if at_sea else source, []).extend(
                    {"stock": name, "scale": factor, **({} if at_sea else when)}
                    for name, factor in factors(source, year)
                )
        tables["rule"] += rules.values()
        return tables

    def table(self) -> pd.DataFrame:
        """One row for each source and level of variation."""
        rows = []
        for source, spread in self.spreads.items():
            levels: dict[tuple[float, float], list[str]] = {}
            for name, cv, shared in zip(spread.names, spread.cv, spread.correlation, strict=True):
                levels.setdefault((cv, shared), []).append(name)
            for level, names in levels.items():
                whose = f"each {SOURCES[source][0]}" if len(levels) == 1 else listing(names, 4)
                rows.append((source.replace("_", " "), whose, *level))
        return pd.DataFrame(rows, columns=["source", "applies_to", "cv", "correlation"])


def vary(scenario: Scenario, tables: Mapping[str, Any]) -> Scenario:
    return Scenario(scenario.name, extends=scenario, **tables)


def read_variation(plan: Plan, calibration: Calibration, cv: Mapping[str, Any]) -> Variation:
    """The defaults, then the plan's tables in order, then `cv` for a whole source."""
    model, rulebook = calibration._fitted.model, calibration._simulator.rulebook
    overall = reading.read_options(cv, dict.fromkeys(SOURCES, read_cv), "cv")
    problems: list[Problem] = []
    spreads = {}
    for source, (unit, usual_cv, usual_correlation) in SOURCES.items():
        names = model.population.ages.stocks if unit == "stock" else model.fleet.fisheries
        selectors = {"stock": values.names} if unit == "stock" else FISHERIES
        readers = {**selectors, "cv": read_cv, "correlation": values.fraction}
        clauses = plan.clauses(source, readers, problems)
        problems += unknown_names(calibration, clauses)
        levels = {
            "cv": np.full(len(names), usual_cv),
            "correlation": np.full(len(names), usual_correlation),
        }
        for clause in clauses:
            if clause.given.keys().isdisjoint(levels):
                problems.append(clause.problem("It changes nothing.", "Add, say, `cv = 0.2`."))
            chosen = (
                rulebook.named(clause, "stock")
                if unit == "stock"
                else model.fleet.target_fishery[rulebook.targets(clause)]
            )
            for key in levels.keys() & clause.given.keys():
                levels[key][chosen] = clause[key]
        if source in overall:
            levels["cv"][:] = overall[source]
        rank = np.argsort(np.argsort([name_key(name) for name in names]))
        spreads[source] = Spread(names, rank, **levels)
    stop_if_any(problems)
    return Variation(spreads)
