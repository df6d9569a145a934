"""Calibrate each brood on its own, and run the same rules on each."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fishsim.analysis.batches.jobs import Progress
from fishsim.analysis.brood_years import hindcast as held_out
from fishsim.analysis.brood_years.hindcast import check_has_broods, part_of, with_dated_seasons
from fishsim.analysis.plans.plan import check_calibration
from fishsim.analysis.result import AnalysisResult
from fishsim.calibrated import Calibration, calibrate
from fishsim.errors import FishsimError, InputError
from fishsim.files import PathLike
from fishsim.formats import count, listing
from fishsim.model.arrays import Floats, ratio
from fishsim.notes import Note, Problem, warning
from fishsim.regulations import Scenario
from fishsim.results import Result
from fishsim.results import tables as rows
from fishsim.results.runs import Run
from fishsim.results.tag_cautions import FEW_FOR_A_STOCK, TOPIC
from fishsim.study import Study

WHAT_IF_COLUMNS = [
    *("scenario", "reference", "stock", "brood"),
    *("escapement", "escapement_change", "escapement_relative"),
    *("catch", "catch_change", "catch_relative"),
    *("exploitation_rate", "exploitation_rate_change"),
]
RANGED = {
    "escapement_relative": "Spawners",
    "catch_relative": "Catch",
    "exploitation_rate_change": "Exploitation, in points",
}
RANGE_COLUMNS = ["scenario", "stock", "measure", "broods", "mean_brood", "low", "median", "high"]
KEYS = ["stock", "brood"]
FATES = ["catch", "induced_deaths", "escapement"]
RATES = ["exploitation_rate", "adult_equivalent_rate"]


@dataclass(frozen=True, eq=False, repr=False)
class Broods(AnalysisResult):
    """Made by `broods`. `calibration` is that of the mean brood."""

    _SAVED: ClassVar = {
        "summary": "brood_summary",
        "ages": "brood_ages",
        "exploitation": "brood_exploitation",
        "what_ifs": "what_ifs",
        "ranges": "what_if_ranges",
        "hindcast": "hindcast",
    }

    calibration: Calibration
    summary: pd.DataFrame  # a row for each stock and brood
    ages: pd.DataFrame  # and for each age
    exploitation: pd.DataFrame  # and for each fishery
    what_ifs: pd.DataFrame  # and for each scenario
    notes: tuple[Note, ...]
    of_mean: pd.DataFrame  # the mean brood's what-ifs
    complete: bool = True

    @cached_property
    def ranges(self) -> pd.DataFrame:
        """Each change for the mean brood, and its lowest, median and highest among the broods."""
        mean = self.of_mean.set_index(["scenario", "stock"])
        rows = [
            (*key, name, own[name].count(), mean.loc[key, name], *own[name].quantile([0, 0.5, 1]))
            for key, own in self.what_ifs.groupby(["scenario", "stock"], sort=False)
            for name in RANGED
        ]
        return pd.DataFrame(rows, columns=RANGE_COLUMNS)

    @cached_property
    def hindcast(self) -> pd.DataFrame:
        """Each brood's landed exploitation rate, and as predicted from the three before it."""
        return held_out.hindcast(self.calibration)


def broods(
    study: Study | Calibration,
    *scenarios: Scenario | Iterable[Scenario],
    against: Scenario | PathLike | None = None,
    progress: Progress | None = None,
) -> Broods:
    """Reconstruct each brood, and run the `scenarios` on each. Returns Broods.

    - `study`: a Study that keeps its broods apart, or its Calibration.
    - `against`: the scenario that changes are measured from, as in `Calibration.run`.
    - `progress`: a function that is called with (broods done, broods in all).
    """
    if not isinstance(study, Study):
        check_calibration(study)
    check_has_broods(study if isinstance(study, Study) else study.study)
    mean = calibrate(study) if isinstance(study, Study) else study
    result, dated = mean.run(*scenarios, against=against), with_dated_seasons(mean.study)
    listed = dated.by_brood["broods"].drop(columns="row")
    years = sorted(set(listed["brood"]))
    parts: dict[str, list[pd.DataFrame]] = {"what_ifs": [pd.DataFrame(columns=WHAT_IF_COLUMNS)]}
    failures: dict[int, str] = {}
    for done, year in enumerate(years, 1):
        try:
            for name, table in _tables(calibrate(part_of(dated, [year])), result):
                parts.setdefault(name, []).append(table.assign(brood=year))
        except FishsimError as error:
            failures[year] = str(error)
        if progress:
            progress(done, len(years))
    if "stocks" not in parts:
        raise InputError(Problem(f"No brood can be calibrated on its own. {failures[years[0]]}"))

    order = dated.stocks[["stock"]].merge(listed.sort_values("brood"))
    tables = {
        name: order[KEYS].merge(pd.concat([p for p in own if len(p)] or own, ignore_index=True))
        for name, own in parts.items()
    }
    summary = _summary(order.merge(tables["stocks"]), dated)
    return Broods(
        calibration=mean,
        summary=summary,
        ages=_ages(tables),
        exploitation=_exploitation(tables, summary, dated),
        what_ifs=tables["what_ifs"][WHAT_IF_COLUMNS],
        notes=(
            *(note for note in result.assumptions if note.warns),
            *_warnings(summary, failures),
            *result.runs.tag_notes(),
            *_method(result),
        ),
        of_mean=pd.concat(list(_what_ifs(mean, result)) or [tables["what_ifs"]]),
    )


def _tables(fitted: Calibration, asked: Result) -> Iterator[tuple[str, pd.DataFrame]]:
    for name in ("stocks", "cohorts", "fishing", "escapement", "exploitation"):
        yield name, pd.DataFrame(getattr(rows, name)(fitted.simulator.baseline))
    yield from (("what_ifs", table) for table in _what_ifs(fitted, asked))


def _tags(records: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    records = records.dropna(subset="brood").astype({"brood": int})
    return records.groupby(keys, as_index=False)["tags"].sum(min_count=1)


def _summary(stocks: pd.DataFrame, study: Study) -> pd.DataFrame:
    records = pd.concat([study.by_brood["catch"], study.by_brood["escapement"]])
    table = stocks.merge(_tags(records, KEYS), how="left")
    table["survival"] = table["recruits"] / table["released"]
    table.loc[table["recruits"] == 0, RATES] = np.nan
    return table[[*KEYS, "released", "tags", "recruits", "survival", *FATES, *RATES]]


def _fished(fishing: pd.DataFrame, by: str) -> pd.DataFrame:
    fishing = fishing.assign(induced_deaths=fishing.filter(like="_deaths").sum(axis=1))
    return fishing.groupby([*KEYS, by], sort=False)[FATES[:2]].sum()


def _ages(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    keys, cohorts = [*KEYS, "age"], tables["cohorts"]
    cohorts = cohorts.assign(maturing=cohorts["abundance"] * cohorts["maturation_rate"])
    ages = cohorts.groupby(keys, sort=False)[["abundance", "maturing"]].sum()
    ages["maturation_rate"] = ages.pop("maturing") / ages["abundance"]
    ages = ages.join(_fished(tables["fishing"], "age")).fillna(0.0)
    ages["escapement"] = tables["escapement"].groupby(keys)["escapement"].sum()
    ages = ages[ages["abundance"] > 0].reset_index()
    ages.insert(3, "year", ages["brood"] + ages["age"])
    return ages


def _exploitation(
    tables: dict[str, pd.DataFrame], summary: pd.DataFrame, study: Study
) -> pd.DataFrame:
    keys = [*KEYS, "fishery"]
    table = _fished(tables["fishing"], "fishery").reset_index()
    run = table[KEYS].merge(summary, how="left")[FATES].sum(axis=1)
    table["rate"] = table[FATES[:2]].sum(axis=1) / run
    table["management_rate"] = table[keys].merge(tables["exploitation"], how="left")["rate"]
    return table.merge(_tags(study.by_brood["catch"], keys), how="left")


def _what_ifs(fitted: Calibration, asked: Result) -> Iterator[pd.DataFrame]:
    """Each scenario's last year, beside the reference's."""
    simulator = fitted.simulator

    @cache
    def last(run: Run) -> dict[str, Floats]:
        changes = run.scenario.clauses or run.scenario.years
        return (simulator.run_fast(run.scenario)[-1] if changes else simulator.baseline).stocks

    for run in asked.runs.listed[1:]:
        if (other := asked.runs.reference_of(run)) is not run:
            own, reference = last(run), last(other)
            table: dict[str, Any] = {
                "scenario": run.scenario.name,
                "reference": other.scenario.name,
            }
            table["stock"] = fitted.study.stocks["stock"].to_numpy()
            for name in ("escapement", "catch", "exploitation_rate"):
                table[name], table[f"{name}_change"] = own[name], own[name] - reference[name]
                table[f"{name}_relative"] = ratio(own[name], reference[name], np.nan) - 1
            yield pd.DataFrame(table)[own["recruits"] + reference["recruits"] > 0]


def _warnings(summary: pd.DataFrame, failures: dict[int, str]) -> Iterator[Note]:
    if failures:
        message = (
            f"{count(len(failures), 'brood')} ({listing(failures)}) could not be worked "
            f"out in full, and some tables leave them out. {next(iter(failures.values()))}"
        )
        yield warning("failed", message)
    names = (summary["stock"] + " ") * (summary["stock"].nunique() > 1) + summary["brood"].map(str)
    if len(thin := summary["tags"][summary["tags"] < FEW_FOR_A_STOCK].sort_values()):
        which = listing(f"{names[at]} ({count(round(n), 'tag')})" for at, n in thin.items())
        message = f"with under {FEW_FOR_A_STOCK} tags, much of a brood's difference from"
        yield warning(TOPIC, f"{message} the others may be chance: {which}.")
    if len(lost := names[(summary["catch"] > 0) & (summary["exploitation_rate"] > 0.95)]):
        message = f"hardly any spawners are recorded for {listing(lost)}. If they went"
        yield warning(
            "spawners", f"{message} uncounted, exploitation is too high and survival too low."
        )
    if len(unknown := summary["stock"][summary["released"].isna()]):
        message = "Survival needs the numbers released, which the broods table lacks for"
        yield Note("survival", f"{message} {listing(unknown, 3)}.")


def _method(result: Result) -> Iterator[Note]:
    lines = [
        "Each brood is calibrated on its own records, with the study's natural mortality, growth "
        "and seasons. Survival is from release to the age at which the stock enters the model."
    ]
    if len(result.scenarios) > 1:
        lines.append(
            "A what-if is run on each brood as if every brood were like it. Its range holds both "
            "real differences between broods and the chance of which tags were found."
        )
    if any(scenario.of("quota") or scenario.of("escapement_goal") for scenario in result.scenarios):
        lines.append(
            "A quota or goal is the same number of fish for a weak brood and a strong one."
        )
    yield from (Note("broods", line) for line in lines)
    yield from filter(None, [result.runs.reason])
