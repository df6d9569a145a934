"""Questions about a Ricker curve that the base years make hard to believe."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from fishsim.errors import Note
from fishsim.model.layout import Model
from fishsim.study import Study

TOPIC = "doubtful curve"
MOST_LIKELY_A = 3.5  # 33 adults for each spawner
MOST_DRIFT = 5  # the factor between the base years' spawners and where the curve takes them


@dataclass(frozen=True)
class _Curve:
    stock: str
    row: int
    a: float
    b: float
    spawners: float  # in the base years
    unfished: float  # the spawners that the base years' recruits would leave

    @property
    def settled(self) -> float:
        """The spawners at which the curve balances the base years' fishing, or NaN."""
        if not (self.spawners > 0 and self.unfished > 0):
            return math.nan
        return self.b * max(1 + math.log(self.spawners / self.unfished) / self.a, 0)


def question_curves(study: Study, model: Model) -> list[Note]:
    """A note on each curve that seems not to belong to its stock. None stops a calibration."""
    return [
        Note(TOPIC, f"{curve.stock} ({study.sources['stocks']}, row {curve.row}): {doubt}")
        for curve in _curves(study, model)
        if (doubt := _doubt(curve))
    ]


def drift_notes(study: Study, model: Model, stocks: Collection[str]) -> list[Note]:
    """Where these stocks' curves take them with no change of rules, or what is wrong with them."""
    notes = []
    for curve in _curves(study, model):
        if curve.stock in stocks and (doubt := _doubt(curve)):
            notes.append(Note(TOPIC, f"Warning for {curve.stock}: {doubt}"))
        elif curve.stock in stocks and curve.settled > 0:
            message = (
                f"With no change of rules, a run of years takes {curve.stock} from the base years' "
                f"{curve.spawners:,.0f} spawners to about {curve.settled:,.0f}."
            )
            notes.append(Note("study", message))
    return notes


def _curves(study: Study, model: Model) -> Iterator[_Curve]:
    if study.stocks["ricker_a"].isna().all():
        return
    unfished = (model.life.recruits * model.spawner_chances[1]).sum(axis=1)
    escaped = study.escapement.groupby("stock")["number"].sum()
    for row, left in zip(study.stocks.itertuples(), unfished, strict=True):
        if row.ricker_a > 0:
            spawners = escaped.get(row.stock, 0.0)
            yield _Curve(row.stock, row.row, row.ricker_a, row.ricker_b, spawners, left)


def _doubt(curve: _Curve) -> str:
    a, b, spawners, settled = curve.a, curve.b, curve.spawners, curve.settled
    if b < min(1, spawners / MOST_DRIFT):
        return (
            f"Is the ricker_b of {b:g} a slope (beta)? It must be the unfished spawners, and as it "
            f"stands the stock dies out in a run of years. For that slope, give {a / b:,.0f}, "
            "which is ricker_a / beta."
        )
    if a > MOST_LIKELY_A:
        return (
            f"Is the ricker_a of {a:g} a logarithm, from adults to adults? It means "
            f"{math.exp(a):,.0f} adults for each spawner. If it is alpha itself, give "
            f"{math.log(a):.3f}. A curve in smolts must first lose their deaths at sea."
        )
    if settled == 0:
        taken = 1 - spawners / curve.unfished
        return (
            f"Is the ricker_a of {a:g} right? That curve bears an exploitation rate of at most "
            f"{-math.expm1(-a):.0%}, and the base years took {taken:.0%}. In a "
            "run of years the stock dies out with no change of rules."
        )
    if settled < spawners / MOST_DRIFT or settled > spawners * MOST_DRIFT:
        return (
            f"Are the ricker_a of {a:g} and ricker_b of {b:,.6g} this stock's, and in its units? "
            f"With no change of rules, they take its {spawners:,.0f} spawners to {settled:,.0f}. "
            "A study of tagged fish may hold only part of a stock."
        )
    return ""
