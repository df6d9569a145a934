"""Rank the fisheries by what they give up for each spawner of a stock of concern."""

from dataclasses import asdict, dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fishsim.analysis.batches.jobs import Progress
from fishsim.analysis.plans.plan import check_calibration, read_options, unknown_names
from fishsim.analysis.result import AnalysisResult
from fishsim.analysis.sweeps.impacts import FisheryCuts, make_cuts, starting_point
from fishsim.calibrated import Calibration
from fishsim.errors import InputError
from fishsim.formats import listing, name_key
from fishsim.model.arrays import ratio
from fishsim.notes import Note, Problem
from fishsim.recruitment import lloyd
from fishsim.regulations import Scenario, values
from fishsim.regulations.clauses import Clause
from fishsim.regulations.scenario import roster_of
from fishsim.results import Result
from fishsim.results.result import Runs
from fishsim.results.runs import run_scenario
from fishsim.simulation.recruits import follows_forecast
from fishsim.simulation.simulator import Simulator


@dataclass(frozen=True, eq=False, repr=False)
class Concern(AnalysisResult):
    """Made by `concern`. Rates and shares are fractions."""

    _SAVED: ClassVar = {"fisheries": "concern"}

    stock: str
    change: float
    run_size: float  # catch and escapement, before any change in the run
    escapement: float
    return_per_spawner: float
    fisheries: pd.DataFrame  # one row for each that kills the stock, the cheapest spawners first
    complete: bool
    notes: tuple[Note, ...]
    noun: str = "spawner"  # for one fish of the stock's escapement


def concern(
    calibration: Calibration,
    stock: str,
    scenario: Scenario | None = None,
    *,
    change: float = 0.0,
    rank_by: str = "catch",
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Concern:
    """Rank the fisheries by what they give up for each added spawner. Returns a Concern.

    The cuts are those of `impacts`, and their cost stands beside that of Lloyd (1996).

    - `calibration`, `scenario`: the model, and the rules to cut from: by default, the baseline.
    - `stock`: the name of the stock of concern.
    - `change`: a change in its run, as a fraction: -0.2 for a fall of 20%.
    - `rank_by`: what is given up, "catch" (fish) or "value" (dollars).
    - `workers`, `scheduler`, `progress`: as in `sweep`.
    """
    check_calibration(calibration)
    readers = {"stock": values.text, "rank_by": values.choice("catch", "value")}
    given = read_options({"stock": stock or "", "rank_by": rank_by or ""}, readers)
    asked = Clause("concern", "", {"stock": (given["stock"],)})
    base = starting_point(scenario)
    if problems := unknown_names(calibration, [asked]):
        if name_key(given["stock"]) in map(name_key, roster_of([base]).populations):
            message = f"'{given['stock']}' is a population, and this ranking is for a stock."
            problems = [Problem(message, "Give it a goal, and rank the cuts with `impacts`.")]
        raise InputError(problems)
    lloyd.constant_rate(1.0, change)  # checks the change
    place = calibration.simulator.rulebook.named(asked, "stock")
    stock = calibration.fitted.model.population.ages.stocks[place.argmax()]
    escapement, met = _fate(calibration, base, stock)
    caught, where = float(met["stock_catch"].sum()), base.name if base.clauses else "the base years"
    if not (caught > 0 and escapement > 0):
        lacking = "escapement" if caught > 0 else "catch"
        message = f"{stock} has no {lacking} in {where}, so there is nothing to rank."
        raise InputError(Problem(message, "Choose another stock."))

    start = _with_run_changed(calibration.simulator, base, stock, change) if change else base
    cuts = make_cuts(calibration, start, workers=workers, scheduler=scheduler, progress=progress)
    if (
        given["rank_by"] == "value"
        and not cuts.forgone["value"][np.isin(cuts.names, met.index)].any()
    ):
        raise InputError(Problem("The study has no prices for these fisheries.", "Rank by catch."))
    returns = 1 + caught / escapement
    ranked = _costs(cuts, int(place.argmax()), met, change, returns).reset_index()
    ranked = ranked.sort_values([f"{given['rank_by']}_per_spawner", "fishery"], ignore_index=True)
    ranked.insert(0, "rank", np.arange(1, len(ranked) + 1))
    lloyds = (
        f"Lloyd's inputs are the landed catch and escapement of {where}, with that escapement as "
        "the goal. He counts each fish not landed as a spawner. The simulated cost also allows for "
        "incidental deaths, natural deaths and the fisheries that come later."
    )
    lines = [lloyds]
    if len(free := ranked["fishery"][ranked["catch_per_spawner"] == 0]):
        lines.append(
            f"A cut in {listing(free, 3)} saves fish that are hooked and released. It costs "
            "fishing time but no landed catch, which is why it ranks first."
        )
    notes = (*cuts.notes, *(Note("concern", line) for line in lines))
    run = caught + escapement
    noun = "spawner" if cuts.escapement_word == "spawners" else "fish in the run to the river"
    return Concern(
        stock, float(change), run, escapement, returns, ranked, cuts.complete, notes, noun
    )


def _fate(calibration: Calibration, base: Scenario, stock: str) -> tuple[float, pd.DataFrame]:
    """The stock's escapement, and a row for each fishery that kills it: means over the years."""
    run = run_scenario(calibration.simulator, base)
    result = Result(Runs(calibration.study, calibration.simulator, (), [run], run))
    years = base.years or 1
    escapement = result.stocks["escapement"][result.stocks["stock"] == stock].mean()
    rows = result.composition[result.composition["stock"] == stock]
    met = rows.groupby("fishery")[["catch", "induced_deaths"]].sum().add_prefix("stock_") / years
    met["total_catch"] = result.fisheries.groupby("fishery")["whole_catch"].mean()
    return float(escapement), met


def _with_run_changed(simulator: Simulator, base: Scenario, stock: str, change: float) -> Scenario:
    scaled = {"stock": stock, "scale": 1 + change}
    tables: dict[str, Any] = {"abundance": scaled} if base.years else {"recruitment": scaled}
    population = simulator.model.population
    place = list(population.ages.stocks).index(stock)
    later = [  # a year that recruits as forecast has the change already
        year
        for year in range(2, (base.years or 1) + 1)
        if not follows_forecast(population, simulator.rulebook, base, year)[place]
    ]
    if later:
        tables["recruitment"] = scaled | {"years": later}
    name = f"{base.name}, with " * bool(base.clauses) + f"a run changed by {100 * change:+g}%"
    return Scenario(name, extends=base, **tables)


def _costs(
    cuts: FisheryCuts, stock: int, met: pd.DataFrame, change: float, returns: float
) -> pd.DataFrame:
    """A row for each fishery that was cut and that kills the stock."""
    kills, caught = np.isin(cuts.names, met.index), met["stock_catch"].sum()
    met = met.loc[cuts.names[kills]]
    catch, value = (cuts.forgone[f"{amount}_forgone"][kills] for amount in ("catch", "value"))
    fish, rate = cuts.gains("stock")
    gained, points = (np.maximum(each[kills, stock], 0) for each in (fish, 100 * rate))
    landed, whole = met["stock_catch"].to_numpy(), met["total_catch"].to_numpy()
    share, allotment = np.minimum(ratio(landed, whole), 1.0), np.minimum(landed / caught, 1.0)
    lands, priced = landed > 0, (cuts.forgone["value"][kills] > 0) | (whole == 0)
    burden = asdict(lloyd.burden(share[lands], change, returns, allotment[lands]))
    burden["lloyd_catch_per_spawner"] = burden.pop("catch_forgone_per_spawner")
    costs = {
        "catch_per_spawner": ratio(catch, gained, np.nan),
        "value_per_spawner": np.where(priced, ratio(value, gained, np.nan), np.nan),
        **met,
        "stock_share": share,
        "allotment": allotment,
    }
    table = pd.DataFrame(costs, met.index).join(pd.DataFrame(burden, met.index[lands]))
    return table.assign(spawners_gained=gained, catch_per_point=ratio(catch, points, np.nan))
