"""A calibration as users hold it: to look at, to save, and to run scenarios on."""

import html
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

import pandas as pd

from fishsim.calibration import Fitted, fit_files, fit_study
from fishsim.calibration.archive import check_place, pack, read_archive
from fishsim.errors import InputError, Note, Problem, name_key
from fishsim.files import PathLike, write_file
from fishsim.notebook import notebook_html
from fishsim.regulations.scenario import BASELINE, Scenario
from fishsim.results import fit
from fishsim.results.result import Result, Run
from fishsim.simulation.simulator import Simulator
from fishsim.study import Study


class Calibration:
    """Made by `calibrate` or `load`."""

    def __init__(self, fitted: Fitted) -> None:
        self._fitted = fitted
        self._simulator = Simulator(fitted.model)

    @property
    def study(self) -> Study:
        return self._fitted.study

    @property
    def assumptions(self) -> tuple[Note, ...]:
        """What was assumed or borrowed, each with the number of fish involved."""
        return self._fitted.assumptions

    def run(self, *scenarios: Scenario | Iterable[Scenario]) -> Result:
        """Run scenarios. The result always begins with the baseline."""
        runs = {BASELINE: Run(Scenario(BASELINE), [self._simulator.baseline])}
        for scenario in flatten_scenarios(scenarios):
            key = name_key(scenario.name)
            if key == BASELINE and not scenario.clauses and not scenario.years:
                continue
            if key in runs:
                remedy = 'Give each its own, with `name = "..."` at the top of its file.'
                raise InputError(Problem(f"Two scenarios are called '{scenario.name}'.", remedy))
            runs[key] = Run(scenario, self._simulator.run(scenario))
        return Result(self.study, self.assumptions, list(runs.values()))

    def save(self, path: PathLike) -> None:
        """Write one self-contained file, which `load` opens. It replaces only a calibration."""
        check_place(Path(path))
        write_file(path, pack(self._fitted))

    @cached_property
    def stocks(self) -> pd.DataFrame:
        """Each stock's recruits, fate and exploitation in the base years."""
        return self.run().stocks.drop(columns=["scenario", "year", "carried_in", "carried_out"])

    @cached_property
    def cohorts(self) -> pd.DataFrame:
        """Abundance at the start of each age, and the maturation rate, by sex."""
        return self.run().cohorts.drop(columns=["scenario", "year"])

    @cached_property
    def rates(self) -> pd.DataFrame:
        """Fishing and incidental-mortality rates by group, area and period."""
        return fit.rates(self._simulator.baseline)

    @cached_property
    def replay(self) -> pd.DataFrame:
        """Each catch and escapement record, beside what the baseline run returns for it."""
        return fit.replay(self.study, self._simulator.baseline)

    @cached_property
    def sizes(self) -> pd.DataFrame:
        """Each catch record's mean length and weight, recorded and modelled."""
        return fit.sizes(self.study, self._simulator.baseline)

    def __repr__(self) -> str:
        return (
            f"<Calibration of {self.study.name!r}: {self.stocks['recruits'].sum():,.0f} recruits>"
        )

    def _repr_html_(self) -> str:
        columns = ["recruits", "catch", "induced_deaths", "escapement", "exploitation_rate"]
        formats = dict.fromkeys(columns, "{:,.0f}".format) | {"exploitation_rate": "{:.1%}".format}
        table = self.stocks.to_html(
            columns=["stock", *columns], formatters=formats, index=False, max_rows=60
        )
        title = f"<p><b>Calibration of {html.escape(self.study.name)}</b></p>"
        return notebook_html(title + table, self.assumptions)


def flatten_scenarios(scenarios: Iterable[Scenario | Iterable[Scenario]]) -> list[Scenario]:
    flat: list[Scenario] = []
    for given in scenarios:
        for scenario in (
            given if isinstance(given, Iterable) and not isinstance(given, str | dict) else [given]
        ):
            if not isinstance(scenario, Scenario):
                remedy = "Make one with read_rules(path) or Scenario(name, rule=[...])."
                raise InputError(Problem(f"{scenario!r:.80} is not a scenario.", remedy))
            flat.append(scenario)
    return flat


def calibrate(study: Study | PathLike) -> Calibration:
    """Find the recruits, maturation and rates that return a study's catch and escapement."""
    return Calibration(fit_study(study) if isinstance(study, Study) else fit_files(study))


def load(path: PathLike) -> Calibration:
    """Open a saved calibration."""
    return Calibration(read_archive(path))
