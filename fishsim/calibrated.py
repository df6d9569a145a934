"""A calibration as users hold it: to look at, to save, and to run scenarios on."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import pandas as pd

from fishsim.calibration import Fitted, fit_files, fit_study
from fishsim.calibration.archive import check_place, pack, read_archive
from fishsim.files import PathLike, write_file
from fishsim.notes import Note
from fishsim.regulations.scenario import (
    Rules,
    Scenario,
    as_scenario,
    is_listed_as,
    list_scenarios,
    objectives_file,
    roster_of,
)
from fishsim.results import fit
from fishsim.results.new_season import set_up
from fishsim.results.reference import choose_reference
from fishsim.results.result import Result, Runs
from fishsim.results.runs import run_scenario
from fishsim.shown import Shown
from fishsim.simulation.simulator import Simulator
from fishsim.study import Study
from fishsim.study.study import stops_at_river


class Calibration(Shown):
    """Made by `calibrate` or `load`."""

    def __init__(self, fitted: Fitted) -> None:
        self.fitted = fitted
        self.simulator = Simulator(fitted.model, stops_at_river=stops_at_river(fitted.study))

    @property
    def study(self) -> Study:
        return self.fitted.study

    @property
    def assumptions(self) -> tuple[Note, ...]:
        """What was assumed or borrowed, each with the number of fish involved."""
        return self.fitted.assumptions

    def run(
        self,
        *scenarios: Scenario | Iterable[Scenario],
        against: Scenario | PathLike | None = None,
        objectives: Rules | None = None,
    ) -> Result:
        """Run the baseline and then the `scenarios`, given singly or as one list. Returns a Result.

        - `against`: what changes are measured from: a Scenario, a rule file's path or "baseline".
          It is run with the others.
        - `objectives`: a Scenario, rule file's path or dict whose objectives hold for them all.
        """
        named = None if against is None else as_scenario(against)
        listed = list_scenarios(scenarios, named)
        inherited = (clause for scenario in listed for clause in scenario.judged_by)
        judged_by = None if objectives is None else objectives_file(objectives, inherited)
        common, rivers = judged_by.judged_by if judged_by else (), roster_of(listed)
        runs = [run_scenario(self.simulator, scenario, common, rivers) for scenario in listed]
        chosen, reason = (named, None) if named else choose_reference(listed[1:])
        reference = next(
            (run for run in runs if is_listed_as(chosen, run.scenario)), None
        ) or run_scenario(self.simulator, chosen, common, rivers)
        runs = [run if run is reference else run.beside(reference) for run in runs]
        return Result(
            Runs(self.study, self.simulator, self.assumptions, runs, reference, reason, judged_by)
        )

    def set_up(self, scenario: Rules) -> Scenario:
        """Return the season for proposals to build on, from a `scenario` with new forecasts.

        Any returns are solved for the fish at sea, and sublegal encounters are fitted to their
        target ratios. `scenario` is a Scenario or a rule file's path.
        """
        season = set_up(self.simulator, as_scenario(scenario))
        solved = season.solved.scenario
        solved.notes = season.refitted.notes
        return solved

    def save(self, path: PathLike) -> None:
        """Write one self-contained file at `path`, which `load` opens.

        An existing file is replaced only if it is a calibration, or its name ends in .fishsim.
        """
        check_place(Path(path))
        write_file(path, pack(self.fitted, Path(path)))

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
        return fit.rates(self.simulator.baseline)

    @cached_property
    def base_rates(self) -> pd.DataFrame:
        """Every calibrated rate, by stock, age, maturity, period and fishery."""
        return fit.base_rates(self.fitted.model)

    @cached_property
    def escapement_shares(self) -> pd.DataFrame:
        """The share of the maturing fish that escapes as each period ends."""
        return fit.escapement_shares(self.fitted.model)

    @cached_property
    def replay(self) -> pd.DataFrame:
        """Each catch and escapement record, beside what the baseline run returns for it."""
        return fit.replay(self.study, self.simulator.baseline)

    @cached_property
    def sizes(self) -> pd.DataFrame:
        """Each catch record's mean length and weight, recorded and modelled."""
        return fit.sizes(self.study, self.simulator.baseline)

    def __repr__(self) -> str:
        return (
            f"<Calibration of {self.study.name!r}: {self.stocks['recruits'].sum():,.0f} recruits>"
        )


def calibrate(study: Study | PathLike) -> Calibration:
    """Find the recruits, maturation and rates that return a study's catch and escapement.

    `study` is a Study, or the path of its folder or workbook. Returns a Calibration.
    """
    if isinstance(study, Study):
        return Calibration(fit_study(study))
    return Calibration(replace(fit_files(study), source=Path(study).resolve()))


def load(path: PathLike) -> Calibration:
    """Return the Calibration in the file at `path`, which `Calibration.save` wrote."""
    return Calibration(read_archive(path))
