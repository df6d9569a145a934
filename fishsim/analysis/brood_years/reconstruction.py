"""Calibrate each brood on its own, and run the same rules on each."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from fishsim.analysis.batches.jobs import Progress
from fishsim.analysis.brood_years.parts import check_has_broods, part_of, with_dated_seasons
from fishsim.analysis.brood_years.result import WHAT_IF_COLUMNS, Broods
from fishsim.analysis.plans.reading import check_calibration
from fishsim.calibrated import Calibration, calibrate
from fishsim.errors import FishsimError, InputError, Note, Problem, count, listing
from fishsim.files import PathLike
from fishsim.regulations import Scenario
from fishsim.regulations.scenario import BASELINE
from fishsim.results import Result
from fishsim.results.tag_cautions import FEW_FOR_A_STOCK, TOPIC, tag_notes
from fishsim.study import Study

OF_BROODS = ["recruits", "catch", "induced_deaths", "escapement"]
RATES = ["exploitation_rate", "adult_equivalent_rate"]
CHANGED = ["escapement", "catch", "exploitation_rate"]


def broods(
    study: Study | Calibration,
    *scenarios: Scenario | Iterable[Scenario],
    against: Scenario | PathLike | None = None,
    progress: Progress | None = None,
) -> Broods:
    """Reconstruct each brood of a study that keeps them apart, and run the scenarios on each.

    `against` is the scenario that changes are measured from, as in `Calibration.run`.
    """
    if not isinstance(study, Study):
        check_calibration(study)
    check_has_broods(study if isinstance(study, Study) else study.study)
    mean = calibrate(study) if isinstance(study, Study) else study
    result, dated = mean.run(*scenarios, against=against), with_dated_seasons(mean.study)
    listed = dated.by_brood["broods"].drop(columns="row")
    years = sorted(set(listed["brood"]))
    tables: dict[str, list[pd.DataFrame]] = {}
    failures: dict[int, str] = {}
    for done, year in enumerate(years, 1):
        own = listed[listed["brood"] == year]
        try:
            for name, table in _tables(calibrate(part_of(dated, [year])), result):
                tables.setdefault(name, []).append(own[["stock", "brood"]].merge(table))
        except FishsimError as error:
            failures[year] = str(error)
        if progress:
            progress(done, len(years))
    if not tables:
        raise InputError(Problem(f"No brood can be calibrated on its own. {failures[years[0]]}"))

    order = {stock: place for place, stock in enumerate(dated.stocks["stock"])}
    summary, ages, exploitation, what_ifs = (
        pd.concat(tables.get(name) or [pd.DataFrame(columns=WHAT_IF_COLUMNS)]).sort_values(
            "stock", key=lambda names: names.map(order), kind="stable", ignore_index=True
        )
        for name in ("summary", "ages", "exploitation", "what_ifs")
    )
    summary.insert(2, "released", summary.merge(listed, how="left")["released"])
    summary.insert(5, "survival", summary["recruits"] / summary["released"])
    ages.insert(3, "year", ages["brood"] + ages["age"])
    return Broods(
        calibration=mean,
        summary=summary,
        ages=ages,
        exploitation=exploitation,
        what_ifs=what_ifs[WHAT_IF_COLUMNS],
        notes=(*_warnings(summary, failures), *tag_notes(result.notes), *_method(result)),
        _of_mean=pd.concat([what_ifs[:0], *_what_ifs(mean, result)]),
    )


def _tables(fitted: Calibration, asked: Result) -> Iterator[tuple[str, pd.DataFrame]]:
    study, base = fitted.study, fitted.run()
    records = pd.concat([study.catch, study.escapement])
    summary = base.stocks.assign(tags=base.stocks["stock"].map(_tags(records, ["stock"])))
    summary.loc[summary["recruits"] == 0, RATES] = np.nan
    yield "summary", summary[["stock", "tags", *OF_BROODS, *RATES]]

    keys, cohorts, fishing = ["stock", "age"], base.cohorts, base.fishing
    fishing["induced_deaths"] = fishing.filter(like="_deaths").sum(axis=1)
    cohorts["maturing"] = cohorts["abundance"] * cohorts["maturation_rate"]
    ages = cohorts.groupby(keys)[["abundance", "maturing"]].sum()
    ages["maturation_rate"] = ages.pop("maturing") / ages["abundance"]
    fates = fishing.groupby(keys)[["catch", "induced_deaths"]].sum().reindex(ages.index).fillna(0.0)
    escaped = base.escapement.groupby(keys)["escapement"].sum()
    yield "ages", ages.join(fates).join(escaped)[ages["abundance"] > 0].reset_index()

    keys = ["stock", "fishery"]
    taken = base.composition.set_index(keys)[["catch", "induced_deaths"]]
    deaths, totals = taken.sum(axis=1), summary.set_index("stock")[OF_BROODS[1:]].sum(axis=1)
    taken["rate"] = deaths.div(totals, level="stock")
    taken["management_rate"] = base.exploitation.set_index(keys)["rate"]
    yield "exploitation", taken.assign(tags=_tags(study.catch, keys)).reset_index()
    yield from (("what_ifs", table) for table in _what_ifs(fitted, asked))


def _tags(records: pd.DataFrame, keys: list[str]) -> pd.Series:
    return records.groupby(keys)["tags"].sum(min_count=1)


def _what_ifs(fitted: Calibration, asked: Result) -> Iterator[pd.DataFrame]:
    """Each scenario's last year, beside the reference's."""

    def last(scenario: Scenario) -> pd.DataFrame:
        stocks = fitted._simulator.run_fast(scenario)[-1].stocks
        return pd.DataFrame({name: stocks[name] for name in CHANGED})

    others = [s for s in asked.scenarios if s.name not in (BASELINE, asked.reference.name)]
    reference = last(asked.reference) if others else None
    for scenario in others:
        own, names = last(scenario), fitted.study.stocks["stock"].to_numpy()
        assert reference is not None
        change = own - reference
        relative = (change / reference.where(reference > 0))[CHANGED[:2]].add_suffix("_relative")
        table = own.join(change.add_suffix("_change")).join(relative)
        table = table.assign(stock=names, scenario=scenario.name, reference=asked.reference.name)
        yield table[(own + reference).sum(axis=1) > 0]


def _warnings(summary: pd.DataFrame, failures: dict[int, str]) -> Iterator[Note]:
    if failures:
        message = (
            f"Warning: {count(len(failures), 'brood')} ({listing(failures)}) could not be worked "
            f"out in full, and some tables leave them out. {next(iter(failures.values()))}"
        )
        yield Note("failed", message)
    names = (summary["stock"] + " ") * (summary["stock"].nunique() > 1) + summary["brood"].map(str)
    if len(thin := summary["tags"][summary["tags"] < FEW_FOR_A_STOCK].sort_values()):
        which = listing(f"{names[at]} ({count(round(n), 'tag')})" for at, n in thin.items())
        message = f"Warning: {count(len(thin), 'brood')} with under {FEW_FOR_A_STOCK} tags will"
        yield Note(TOPIC, f"{message} vary by chance alone: {which}.")
    if len(lost := names[(summary["catch"] > 0) & (summary["exploitation_rate"] > 0.95)]):
        message = f"Warning: hardly any spawners are recorded for {listing(lost)}. If they went"
        yield Note(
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
    yield from (Note("broods", line) for line in [*lines, result._reason] if line)
