"""How well earlier broods predict a later one, whose own tags are held out.

The model is calibrated on three broods, and told how hard each fishery fished while the later
brood was at sea. That comes from the other broods that were at sea in the same years.
"""

import copy
from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from fishsim.calibrated import Calibration, calibrate
from fishsim.errors import FishsimError, InputError
from fishsim.model.arrays import ratio, totals
from fishsim.notes import Problem
from fishsim.regulations import Scenario
from fishsim.study import Study
from fishsim.study.records import mean_records
from fishsim.study.schema import POOLED, RECORDS

BASE_BROODS = 3
COLUMNS = ["stock", "brood", "base_broods", "observed", "same_as_base", "predicted"]
PRIOR_TAGS = 5  # an effort is drawn toward the usual one, as if this many tags had shown it
ROUNDS = 50  # of fitting rates and efforts in turn
HIGHEST_RATE = 0.95
_COHORT = ["stock", "brood", "age"]


def check_has_broods(study: Study) -> None:
    if study.by_brood and len(study.by_brood["broods"]):
        return
    remedy = (
        'Give the catch and escapement a brood column, and set records = "by brood" in the '
        "study's settings. `fishsim import rmis` does both."
    )
    raise InputError(Problem("This study does not keep its broods apart.", remedy))


def with_dated_seasons(study: Study) -> Study:
    """A season with no dates runs from the first catch to the last. This writes down those of all
    the broods together, so that a rule means the same days for each."""
    records = pd.concat([study.catch, study.releases])
    periods = records[records["number"] > 0].groupby("fishery")["period"]
    seasons, pairs = study.seasons, study.fisheries[["fishery", "species"]]
    known = set(zip(seasons["fishery"], seasons["species"], strict=True))
    lacking = [known.isdisjoint([pair, (pair[0], "")]) for pair in pairs.itertuples(index=False)]
    seasons = pd.concat([seasons.drop(columns="row"), pairs[lacking]], ignore_index=True)
    for column, ends in (("opens", periods.min()), ("closes", periods.max())):
        given = seasons[column].where(seasons[column] != "")
        seasons[column] = given.where(given.notna(), seasons["fishery"].map(ends.astype(str)))
    dated = copy.copy(study)
    dated.seasons = study.replace(records=POOLED, seasons=seasons).seasons
    return dated


def part_of(study: Study, broods: Collection[int]) -> Study:
    """The mean of these broods. A stock that has none of them stays, with no fish."""
    listed = study.by_brood["broods"]
    listed = listed[listed["brood"].isin(broods)]
    own = {}
    for name in RECORDS:
        table = study.by_brood[name]
        chosen = table["brood"].isin(broods) | table["brood"].isna()
        own[name] = table[chosen & (table["stock"].isin(listed["stock"]) | (table["number"] == 0))]
    every = pd.concat([table[["stock", "age", "number"]] for table in own.values()])
    oldest = every[every["number"] > 0].groupby("stock")["age"].max()
    oldest = oldest.combine_first(study.stocks.set_index("stock")["recruit_age"])

    part = copy.copy(study)
    part.records, part.by_brood = POOLED, {}
    for name, table in own.items():
        if "maturity" in table:  # all mature at the oldest age that these broods were seen at
            last = (table["age"] == table["stock"].map(oldest)) & (table["maturity"] == "immature")
            table = table.assign(maturity=table["maturity"].mask(last, ""))
        too_old = table["age"] > table["stock"].map(oldest)
        setattr(part, name, mean_records(table[~too_old], listed))
    return part


def hindcast(calibration: Calibration, ahead: int = 1) -> pd.DataFrame:
    """Landed exploitation rates of each brood that is `ahead` broods after three others."""
    study = calibration.study
    cases: dict[tuple[tuple[int, ...], int], list[str]] = {}
    for stock, own in study.by_brood["broods"].groupby("stock") if study.by_brood else ():
        years = sorted(own["brood"])
        for end, later in enumerate(years[BASE_BROODS + ahead - 1 :], BASE_BROODS):
            cases.setdefault((tuple(years[end - BASE_BROODS : end]), later), []).append(stock)
    if not cases:
        return pd.DataFrame(columns=COLUMNS)

    study, fishing, rows = with_dated_seasons(study), _Fishing(calibration), []
    for (base, brood), stocks in cases.items():
        try:
            fitted = calibrate(part_of(study, base))
            scenario = Scenario(rule=list(fishing.rules(base, brood)))
            outcome = fitted.simulator.run_fast(scenario)[0]
        except FishsimError:
            continue
        names = outcome.model.population.ages.stocks
        predicted = _landed(pd.DataFrame(outcome.stocks, names))
        same, seen = (_landed(fishing.of(broods)) for broods in (base, (brood,)))
        span = f"{base[0]}-{base[-1]}"
        rows += [(s, brood, span, seen.get(s), same.get(s), predicted[s]) for s in stocks]
    table = pd.DataFrame(rows, columns=COLUMNS).dropna()
    return table.sort_values(["stock", "brood"], ignore_index=True)


def _landed(fish: pd.DataFrame) -> pd.Series:
    """A brood with no spawners has no rate worth comparing."""
    return fish["catch"] / (fish["catch"] + fish["escapement"].where(lambda n: n > 0))


class _Fishing:
    """Each brood's catch, and the fish that were exposed to it, from a plain cohort analysis."""

    def __init__(self, calibration: Calibration) -> None:
        study, self._listed = calibration.study, calibration.study.by_brood["broods"]
        catch, spawners = (
            self._in_broods(study.by_brood[name]) for name in ("catch", "escapement")
        )
        kinds = study.fisheries.merge(study.areas, on="area").groupby("fishery")["kind"].first()
        maturing = catch["number"] * (catch["maturity"] == "maturing")
        share = maturing.groupby(catch["fishery"]).sum() / catch.groupby("fishery")["number"].sum()
        self._terminal = (kinds == "freshwater") | (share.reindex(kinds.index) > 0.5)
        self._catch = catch.groupby([*_COHORT, "fishery"], as_index=False)["number"].sum()
        tags = catch["tags"].sum()
        self._prior = PRIOR_TAGS * (catch["number"][catch["tags"] > 0].sum() / tags if tags else 1)

        inland = catch["fishery"].map(self._terminal).astype(bool)
        parts = {"sea": catch[~inland], "terminal": catch[inland], "escapement": spawners}
        sums = {name: part.groupby(_COHORT)["number"].sum() for name, part in parts.items()}
        alive = calibration.cohorts.groupby(["stock", "age"], as_index=False)["abundance"].sum()
        every = self._listed[["stock", "brood"]].merge(alive).set_index(_COHORT).sort_index()
        self._cohorts = every.assign(**sums).fillna(0.0)
        self._exposed = self._exposure(study.catch_equation == "exponential")

    def _in_broods(self, records: pd.DataFrame) -> pd.DataFrame:
        blank = records["brood"].isna()
        shared = records[blank].drop(columns="brood").merge(self._listed[["stock", "brood"]])
        return pd.concat([records[~blank], shared], ignore_index=True).astype({"brood": int})

    def _exposure(self, exponential: bool) -> pd.DataFrame:
        """Stock, brood, age and fishery: what an instantaneous rate multiplies to give catch."""
        cohorts = self._cohorts
        # A brood's fish at an age are as many, for each one seen later, as in the mean brood.
        gone = cohorts[["sea", "terminal", "escapement"]].sum(axis=1)
        later = gone[::-1].groupby(["stock", "brood"]).cumsum()[::-1]
        alive = later * cohorts["abundance"] / later.groupby(["stock", "age"]).transform("mean")
        parts = []
        for kind, fish in (
            ("sea", alive),
            ("terminal", cohorts["terminal"] + cohorts["escapement"]),
        ):
            rate = (cohorts[kind] / fish).clip(1e-9, HIGHEST_RATE)
            exposed = (fish * rate / -np.log1p(-rate) if exponential else fish).fillna(0.0)
            fisheries = self._terminal.index[self._terminal == (kind == "terminal")].to_frame(False)
            parts.append(exposed.rename("exposed").reset_index().merge(fisheries, how="cross"))
        return pd.concat(parts).merge(self._catch, how="left").fillna({"number": 0.0})

    def of(self, broods: tuple[int, ...]) -> pd.DataFrame:
        own = self._cohorts[self._cohorts.index.isin(broods, "brood")].groupby("stock").sum()
        return own.assign(catch=own["sea"] + own["terminal"])

    def rules(self, base: tuple[int, ...], brood: int) -> Iterator[dict]:
        """The effort that `brood` met at each age, relative to what the base broods met then.

        The other broods' catch is fitted as the fish exposed, times a rate for each stock, age and
        fishery, times an effort for each fishery and year.
        """
        rows = self._exposed[self._exposed["brood"] != brood]
        catch, exposed, ages = (rows[name].to_numpy() for name in ("number", "exposed", "age"))
        fishery, names = pd.factorize(rows["fishery"])
        kind = rows.groupby(["stock", "age", "fishery"]).ngroup().to_numpy()
        years = rows["brood"].to_numpy() + ages
        first = min(years.min(), brood)
        shape = len(names), max(years.max(), brood + ages.max()) - first + 1
        when = np.ravel_multi_index((fishery, years - first), shape)
        effort = np.ones(np.prod(shape))
        for _ in range(ROUNDS):
            rate = ratio(
                totals(kind, catch, len(rows)), totals(kind, exposed * effort[when], len(rows))
            )
            usual = rate[kind] * exposed
            seen, expected = (totals(when, fish, len(effort)) for fish in (catch, usual))
            effort = (seen + self._prior) / (expected + self._prior)
        fish = pd.DataFrame({"usual": usual, "fitted": usual * effort[when]})
        inside = rows["brood"].isin(base).to_numpy() & (usual > 0)
        for (place, age), row in (
            fish[inside].groupby([fishery[inside], ages[inside]]).sum().iterrows()
        ):
            later = effort.reshape(shape)[place, brood + age - first]
            factor = float(later * row["usual"] / row["fitted"])
            yield {"fishery": names[place], "age": int(age), "effort": factor}
