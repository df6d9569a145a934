"""What a projection takes from each kind of fit: curves, named levels and the last broods."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd

from fishsim.errors import InputError
from fishsim.formats import listing
from fishsim.notes import Note, Problem, by_option
from fishsim.recruitment.adults import curves
from fishsim.recruitment.adults.fit import BroodFit, seems_scaled
from fishsim.recruitment.inputs import find_name
from fishsim.recruitment.projection import MOST_CELLS, Dynamics, History, smolt_dynamics
from fishsim.recruitment.ranges import MOST_PRODUCTIVITY, Array, checked, checked_ages, checked_fish
from fishsim.recruitment.ricker import survival
from fishsim.recruitment.smolt_fit import RickerFit

# A number, or the name of a reference point, for every stock or for each by name.
Level = float | str | Mapping[str, float | str]
Point = Mapping[str, Array]  # its "escapement", "rate" and "catch", each (stocks,)

SYNONYMS = {"smsy": "msy", "umsy": "msy", "smax": "most-recruits"}
THRESHOLD_SHARE = 0.1  # of b/a
USUAL_AGE = 4
LEAD_IN = 8  # broods before the oldest still at sea, whose good or bad luck may carry on


@dataclass(frozen=True)
class Stocks:
    """The stocks in use. `said` gathers what was assumed, in words."""

    names: np.ndarray
    points: Mapping[str, Point]
    # For each "target" policy, "threshold" and "start": the level, and the words for it.
    defaults: Mapping[str, tuple[Array | str, str]]
    last: History
    dynamics: Callable[[float], Dynamics]  # given the change in natural mortality
    said: list[str | Note]
    scaled: Sequence[str] = ()  # the stocks whose counts are not of single fish

    def levels(self, level: Level | None, quantity: str, role: str = "") -> Array:
        """A level for each stock, (stocks,). Those that a mapping leaves out take the default."""
        chosen = self._by_stock(level, quantity if role == "target" else role)
        return self._resolved(chosen, quantity)

    def history(self, start: Level | None) -> History:
        chosen = self._by_stock(start, "start")
        counted = np.array([isinstance(level, str) and level == "last" for level in chosen])
        others = [0 if is_last else level for level, is_last in zip(chosen, counted, strict=True)]
        steady = checked_fish("The starting escapement", self._resolved(others, "escapement"))
        spawners = np.where(counted, self.last.spawners, steady)
        return History(spawners, np.where(counted, self.last.recruits, np.nan))

    def _by_stock(self, level: Level | None, default: str) -> list[object]:
        if level is not None and not isinstance(level, Mapping | pd.Series):
            return [level] * len(self.names)
        given = {} if level is None else dict(level.items())
        given = {find_name(name, self.names, "stock in use"): v for name, v in given.items()}
        usual, words = self.defaults[default]
        if len(given) < len(self.names):
            self.said.append(f"Where none is given: {words}" if given else words)
        usual_for = [usual] * len(self.names) if isinstance(usual, str) else list(usual[:, None])
        return [given.get(name, own) for name, own in zip(self.names, usual_for, strict=True)]

    def _resolved(self, chosen: list[object], quantity: str) -> Array:
        levels = np.empty(len(chosen))
        for place, value in enumerate(chosen):
            if isinstance(value, str):
                name = value.strip().lower().replace("_", "-")
                name = "-".join(SYNONYMS.get(word, word) for word in name.split("-"))
                point = self.points[find_name(name, self.points, "reference point")]
                # As a step, a point's name means a run as large as its spawners.
                levels[place] = point["escapement" if quantity == "run" else quantity][place]
            elif isinstance(value, np.ndarray) and value.shape == (1,):  # a default
                levels[place] = value[0]
            elif not isinstance(value, Real):
                remedy = "Give one for all stocks, or a dict from stocks to levels."
                raise InputError(Problem(f"{value!r:.80} is not a level.", remedy))
            elif quantity != "rate" and 0 < float(value) < 1:
                message = f"The {quantity} must be a number of fish, not the fraction {value:g}."
                remedy = "Only the target of the policy 'rate' is a fraction."
                raise InputError(Problem(message, remedy))
            else:
                levels[place] = value
        return levels


def smolt_stocks(fit: RickerFit, replicates: int, sigma: float | None) -> Stocks:
    used = fit.used.rename(columns={"mean_exploitation_rate": "mean_rate"})
    points = {
        name.replace("_", "-"): {
            quantity: used[f"{name}_{quantity}"].to_numpy(float)
            for quantity in ("escapement", "rate", "catch")
        }
        for name in ("mean", "most_recruits", "msy")
    }
    a, b, mortality, spread = used[["a_used", "b_used", "natural_mortality", "sigma"]].to_numpy().T
    spread = (spread if sigma is None else np.full_like(spread, sigma)) * bool(replicates)

    def dynamics(mortality_change: float) -> Dynamics:
        more = checked("The change in mortality", mortality_change, at_least=-1)
        surviving = survival(mortality * (1 + more), life_span=fit.life_span)
        return smolt_dynamics(a, b, surviving, spread, fit.lag)

    how = "each stock's residual spread" if sigma is None else f"{sigma:g} in logs"
    said: list[str | Note] = [
        f"Smolts vary by {how}, independently; a, b and M are taken as known."
    ]
    low = THRESHOLD_SHARE * points["most-recruits"]["escapement"]
    defaults: dict[str, tuple[Array | str, str]] = {
        "catch": ("mean", "The target is each stock's mean catch."),
        "rate": ("mean", "The target is each stock's mean exploitation rate."),
        "escapement": ("most-recruits", "The target is each stock's b/a."),
        "start": ("most-recruits", "Each stock starts at b/a spawners."),
        "threshold": (low, "The threshold is a tenth of b/a."),
    }
    counts = fit.counts.assign(spawners=fit.counts["escapement"], recruits=np.nan)
    last = _last_broods(counts, used["stock"], fit.lag)
    return Stocks(
        used["stock"].to_numpy(), points, defaults, last, dynamics, said * bool(replicates)
    )


def adult_stocks(
    fit: BroodFit,
    replicates: int,
    sigma: float | None,
    uncertain: bool,
    ages: int | Mapping[int, float] | None,
) -> Stocks:
    names = fit.used["stock"].to_numpy()
    parameters = _drawn(fit, replicates) if uncertain else _fitted(fit)
    if sigma is not None or not replicates:
        parameters["sigma"] = np.full((len(names), 1), sigma or 0.0)
    returning, said = _returning(fit, ages)

    def dynamics(mortality_change: float) -> Dynamics:
        if mortality_change:
            message = "A curve from adults to adults has no natural mortality to change."
            advice = "A harm of 0.2, given as {}, takes 18% off the recruits."
            raise InputError(Problem(message, by_option(advice, "environment")))
        return Dynamics(fit.curve, **parameters, survival=np.ones(1), returning=returning)

    for_risks = by_option(
        "For risks, give {}.", "parameter_uncertainty", keyword="parameter_uncertainty=True"
    )
    if not replicates:
        said.append(Note("assumed", "Every brood follows the median curve.", advice=for_risks))
    else:
        how = "as fitted" if sigma is None else f"by {sigma:g} in logs"
        runs = "in runs of good and bad years" if fit.autocorrelation else "independently each year"
        said.append(f"Recruits vary {how}, {runs}. Each stock has its own luck.")
        said.append(
            "Each replicate takes one of the density-dependent curves that the broods allow."
            if uncertain
            else Note(
                "assumed", "The curve is taken as known, which understates risk.", advice=for_risks
            )
        )
    uncorrected = "with no correction for lognormal bias"
    defaults: dict[str, tuple[Array | str, str]] = {
        "catch": ("msy", f"The target is each stock's MSY, {uncorrected}."),
        "rate": ("msy", f"The target is each stock's Umsy, {uncorrected}."),
        "escapement": ("msy", f"The target is each stock's Smsy, {uncorrected}."),
        "start": ("last", "Year 1 is the year after each stock's last count of spawners."),
        "threshold": ("sgen", "The threshold is Sgen."),
    }
    counts = fit.broods.assign(recruits=fit.broods["recruits"].where(fit.broods["fitted"]))
    last = _last_broods(counts, names, len(returning) + LEAD_IN)
    fitted = fit.broods[fit.broods["fitted"]].groupby("stock")["spawners"]
    scaled = [stock for stock, spawners in fitted if seems_scaled(spawners.to_numpy())]
    return Stocks(names, _adult_points(fit), defaults, last, dynamics, said, scaled)


def _fitted(fit: BroodFit) -> dict[str, Array]:
    used = fit.used.fillna({"phi": 0.0})
    return {name: used[[name]].to_numpy(float) for name in ("ln_alpha", "beta", "sigma", "phi")}


def _drawn(fit: BroodFit, replicates: int) -> dict[str, Array]:
    """(stocks, replicates) curves. One with no crowding would grow for ever, so is passed over."""
    checked("The number of replicates", replicates, at_most=MOST_CELLS // len(fit.used))
    drawn: dict[str, list[Array]] = {name: [] for name in ("ln_alpha", "beta", "sigma", "phi")}
    for stock in fit.used["stock"]:
        draws = fit.draws[stock]
        possible = (draws.beta > 0) & (draws.ln_alpha < MOST_PRODUCTIVITY)
        for name, values in drawn.items():
            values.append(np.resize(getattr(draws, name)[possible], replicates))
    return {name: np.array(values) for name, values in drawn.items()}


def _returning(
    fit: BroodFit, ages: int | Mapping[int, float] | None
) -> tuple[Array, list[str | Note]]:
    names = fit.used["stock"]
    said: list[str | Note] = []
    known = fit._ages if ages is None else dict.fromkeys(names, checked_ages(ages))
    gaps = fit.broods.dropna(subset="spawners").groupby("stock")["year"].diff() % 2
    alternate = gaps.groupby(fit.broods["stock"]).sum() == 0
    if lines := [name for name in names if alternate[name]]:
        known = {name: {2: 1.0} for name in lines} | dict(known)
        said.append(
            f"The broods of {listing(lines, 3)} come every second year, as pink salmon do. Every "
            "projected year stands for one of that line's years."
        )
    if unknown := [name for name in names if name not in known]:
        whose = f" for {listing(unknown, 3)}" * (len(names) > 1)
        message = f"The table gives no ages{whose}, so all return at {USUAL_AGE}."
        said.append(Note("assumed", message, advice=by_option("Give others with {}.", "ages")))
    shares = [known.get(name, {USUAL_AGE: 1.0}) for name in names]
    if len(names) == 1 and not unknown:
        mix = ", ".join(f"{share:.0%} at age {age}" for age, share in shares[0].items())
        said.append(f"Recruits return {mix}.")
    elif len(unknown) < len(names) and ages is None:
        said.append("Recruits return in each stock's usual shares by age.")
    every_age = range(1, max(map(max, shares)) + 1)
    return np.array([[own.get(age, 0.0) for own in shares] for age in every_age]), said


def _adult_points(fit: BroodFit) -> dict[str, Point]:
    used = fit.used

    def point(spawners: pd.Series, recruits: Array | pd.Series) -> Point:
        catch = np.maximum(np.asarray(recruits) - np.asarray(spawners), 0)
        return {
            "escapement": np.asarray(spawners),
            "catch": catch,
            "rate": catch / (catch + np.asarray(spawners)),
        }

    def on_curve(spawners: pd.Series, ln_alpha: str = "ln_alpha") -> Point:
        run = curves.recruits_from(fit.curve, spawners, used[ln_alpha], used["beta"])
        return point(spawners, run)

    fitted = fit.broods[fit.broods["fitted"]]
    means = fitted.groupby("stock")[["spawners", "recruits"]].mean().loc[used["stock"]]
    points = {"mean": point(means["spawners"], means["recruits"]), "msy": on_curve(used["smsy"])}
    points["msy-corrected"] = on_curve(used["smsy_corrected"], "ln_alpha_corrected")
    points["sgen"] = on_curve(used["sgen"])
    return points | (
        {"most-recruits": on_curve(used["smax"])} if fit.curve == curves.RICKER else {}
    )


def _last_broods(counts: pd.DataFrame, stocks: np.ndarray, broods: int) -> History:
    """The latest broods. A gap in the spawners takes the count before it."""
    by_stock, spawners, recruits = dict(iter(counts.groupby("stock"))), [], []
    for stock in stocks:
        rows = by_stock[stock].set_index("year")
        counted = rows["spawners"].dropna()
        wanted = range(counted.index[-1] - broods + 1, counted.index[-1] + 1)
        spawners.append(counted.reindex(wanted, method="ffill").bfill().to_numpy())
        recruits.append(rows["recruits"].reindex(wanted).to_numpy())
    return History(np.column_stack(spawners), np.column_stack(recruits))
