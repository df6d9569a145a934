"""Rank the fisheries by what they give up for each spawner of a stock of concern."""

from dataclasses import asdict, dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from fishsim.analysis.batches.jobs import Progress
from fishsim.analysis.plans.reading import (
    check_calibration,
    read_options,
    stop_if_any,
    unknown_names,
)
from fishsim.analysis.result import AnalysisResult
from fishsim.analysis.sweeps.impacts import impacts
from fishsim.calibrated import Calibration
from fishsim.errors import InputError, Note, Problem
from fishsim.model.arrays import ratio
from fishsim.recruitment import lloyd
from fishsim.regulations import Scenario, values
from fishsim.regulations.clauses import Clause


@dataclass(frozen=True, eq=False, repr=False)
class Concern(AnalysisResult):
    """Made by `concern`. Rates and shares are fractions."""

    _SAVED: ClassVar = {"fisheries": "concern"}

    stock: str
    change: float
    run_size: float  # catch and escapement in the base years
    escapement: float
    return_per_spawner: float
    fisheries: pd.DataFrame  # one row for each that kills the stock, the cheapest spawners first
    complete: bool
    notes: tuple[Note, ...]

    def _overview(self) -> dict[str, pd.DataFrame]:
        columns = {
            "catch_per_spawner": ("Fish", ",.2f"),
            "value_per_spawner": ("Dollars", ",.2f"),
            "stock_share": ("Stock's share of its catch", ".2%"),
            "allotment": ("Its share of the stock's", ".2%"),
            "lloyd_catch_per_spawner": ("Fish, by Lloyd", ",.2f"),
        }
        if self.change:
            columns["escapement_gained"] = "Escapement gained, by Lloyd", "z.2%"
        table = self.fisheries
        cells = {"Fishery": table["rank"].astype(str) + ". " + table["fishery"].astype(str)} | {
            header: table[name].map(f"{{:{form}}}".format, na_action="ignore")
            for name, (header, form) in columns.items()
            if table[name].notna().any()
        }
        caption = (
            f"Given up for each added spawner of {self.stock} (run {self.run_size:,.0f}, "
            f"{self.return_per_spawner:.2f} returns per spawner)"
        )
        return {caption: pd.DataFrame(cells)}


def concern(
    calibration: Calibration,
    stock: str,
    *,
    change: float = 0.0,
    rank_by: str = "catch",
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Concern:
    """Rank the fisheries by the catch or value that they give up for each added spawner.

    The simulated cost stands beside that of Lloyd (1996), whose inputs come from the calibration.
    `change` is a change in the stock's run: -0.2 for a fall of 20%.
    """
    check_calibration(calibration)
    readers = {"stock": values.text, "rank_by": values.choice("catch", "value")}
    given = read_options({"stock": stock or "", "rank_by": rank_by or ""}, readers)
    asked = Clause("concern", "", {"stock": (given["stock"],)})
    stop_if_any(unknown_names(calibration, [asked]))
    lloyd.constant_rate(1.0, change)  # checks the change
    base = calibration.run()
    own = base.stocks[calibration._simulator.rulebook.named(asked, "stock")].iloc[0]
    stock, escapement, caught = own["stock"], float(own["escapement"]), float(own["catch"])
    if not (caught > 0 and escapement > 0):
        lacking = "escapement" if caught > 0 else "catch"
        message = f"{stock} has no {lacking} in the base years, so there is nothing to rank."
        raise InputError(Problem(message, "Choose another stock."))

    changed = {"recruitment": {"stock": stock, "scale": 1 + change}} if change else {}
    start = Scenario(f"a run changed by {100 * change:+g}%", **changed)  # type: ignore[arg-type]
    cuts = impacts(calibration, start, workers=workers, scheduler=scheduler, progress=progress)
    table = cuts.table[cuts.table["stock"] == stock].set_index("fishery")
    met = base.composition[base.composition["stock"] == stock].set_index("fishery")
    table = table[table.index.isin(met.index)]
    gained = table["spawners_gained"].clip(lower=0).to_numpy()
    landed = met["catch"][table.index].to_numpy()
    whole = base.fisheries.set_index("fishery")["whole_catch"][table.index].to_numpy()
    share, allotment = np.minimum(ratio(landed, whole), 1.0), np.minimum(landed / caught, 1.0)

    returns, lands = 1 + caught / escapement, landed > 0
    burden = asdict(lloyd.burden(share[lands], change, returns, allotment[lands]))
    burden["lloyd_catch_per_spawner"] = burden.pop("catch_forgone_per_spawner")
    value = ratio(table["value_forgone"].to_numpy(), gained, np.nan)
    ranked = pd.DataFrame(
        {
            "catch_per_spawner": ratio(table["catch_forgone"].to_numpy(), gained, np.nan),
            "value_per_spawner": np.where((table["value"] > 0) | (whole == 0), value, np.nan),
            "stock_catch": landed,
            "stock_induced_deaths": met["induced_deaths"],
            "total_catch": whole,
            "stock_share": share,
            "allotment": allotment,
        },
        index=table.index,
    ).join(pd.DataFrame(burden, index=table.index[lands]))
    key = f"{given['rank_by']}_per_spawner"
    if given["rank_by"] == "value" and not table["value"].any():
        raise InputError(Problem("The study has no prices for these fisheries.", "Rank by catch."))
    ranked = ranked.reset_index().sort_values([key, "fishery"], ignore_index=True)
    ranked.insert(0, "rank", np.arange(1, len(ranked) + 1))
    lloyds = (
        "Lloyd's inputs are the base years' landed catch and escapement, with that escapement as "
        "the goal. He counts each fish not landed as a spawner. The simulated cost also allows for "
        "incidental deaths, natural deaths and the fisheries that come later."
    )
    notes = (*cuts.notes, Note("concern", lloyds))
    run = caught + escapement
    return Concern(stock, float(change), run, escapement, returns, ranked, cuts.complete, notes)
