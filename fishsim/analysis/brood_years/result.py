"""The broods of a study, side by side."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import pandas as pd

from fishsim.analysis.brood_years import hindcast as held_out
from fishsim.analysis.result import AnalysisResult
from fishsim.calibrated import Calibration
from fishsim.errors import Note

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
    _of_mean: pd.DataFrame  # the mean brood's what-ifs
    complete: bool = True

    @cached_property
    def ranges(self) -> pd.DataFrame:
        """Each change for the mean brood, and its lowest, median and highest among the broods."""
        mean = self._of_mean.set_index(["scenario", "stock"])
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

    def _overview(self) -> dict[str, pd.DataFrame]:
        shown = {f"Broods of {stock}": self._broods_of(stock) for stock in self._stocks}
        shown |= self._range_tables()
        if len(self.hindcast):
            shown[HINDCAST_TITLE] = hindcast_errors(self.hindcast)
        return shown

    @property
    def _stocks(self) -> list[str]:
        return self.summary["stock"].unique().tolist()

    def _broods_of(self, stock: str) -> pd.DataFrame:
        own = self.summary[self.summary["stock"] == stock]
        forms = {
            "brood": ("Brood", "d"),
            "released": ("Released", ",.0f"),
            "tags": ("Tags", ",.0f"),
            "recruits": ("Recruits", ",.0f"),
            "survival": ("Survival", ".2%"),
            "catch": ("Catch", ",.0f"),
            "escapement": ("Spawners", ",.0f"),
            "exploitation_rate": ("Exploitation", ".1%"),
            "adult_equivalent_rate": ("In adult equivalents", ".1%"),
        }
        return pd.DataFrame(
            {
                header: [_spell(value, form) for value in own[column]]
                for column, (header, form) in forms.items()
                if own[column].notna().any()
            }
        )

    def _range_tables(self) -> dict[str, pd.DataFrame]:
        tables = {}
        for scenario, own in self.what_ifs.groupby("scenario", sort=False)["reference"]:
            versus = "the baseline" if own.iat[0] == "baseline" else own.iat[0]
            tables[f"{scenario}: change from {versus}, across the broods"] = self._range_of(
                scenario
            )
        return tables

    def _range_of(self, scenario: str) -> pd.DataFrame:
        rows = []
        for row in self.ranges[self.ranges["scenario"] == scenario].itertuples():
            scale, form = (1, "+z.1%") if row.measure.endswith("relative") else (100, "+z.1f")
            ends = (row.mean_brood, row.low, row.median, row.high)
            label = f"{row.stock}: " * (len(self._stocks) > 1) + RANGED[row.measure]
            rows.append([label, *(_spell(scale * end, form) for end in ends)])
        return pd.DataFrame(
            rows, columns=["Change in", "Mean brood", "Lowest", "Median", "Highest"]
        )


HINDCAST_TITLE = "Error in predicting a brood's landed rate from the three before, in points"


def hindcast_errors(hindcast: pd.DataFrame) -> pd.DataFrame:
    """For each stock, in words: the median and largest error of both ways to predict."""
    missed = 100 * hindcast[["same_as_base", "predicted"]].sub(hindcast["observed"], axis=0).abs()
    rows = [
        [
            stock,
            str(len(own)),
            *(f"{own[way].agg(how):.1f}" for how in ("median", "max") for way in own),
        ]
        for stock, own in missed.groupby(hindcast["stock"])
    ]
    ways = [f"{way}, {how}" for how in ("median", "worst") for way in ("Same as the base", "Model")]
    return pd.DataFrame(rows, columns=["Stock", "Broods", *ways])


def _spell(value: float, form: str) -> str:
    return "" if pd.isna(value) else format(value, form).replace("-", "−")
