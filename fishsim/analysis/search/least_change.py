"""The least change that meets every requirement, by a sequence of quadratic programs.

    change = sum of  w * x**2,   for each lever: w its fish, and x its relative change

Near one point each slack is linear in x. The least change then has x = sum of (price * slope) / w
over the requirements that bind, so a lever is cut in proportion to its harm for each fish landed.
The prices come from the dual program, which has only as many unknowns as there are requirements.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fishsim.analysis.search.local_search import MARGIN, probe
from fishsim.analysis.search.trials import ROUNDING, Trials
from fishsim.model.arrays import Flags, Floats, ratio

MOST_ROUNDS, MOST_CORRECTIONS, MOST_STEPS = 12, 6, 5000
FEW_LEVERS = 30
SETTLED = {True: 1e-4, False: 0.03}  # a last move, as a share of the change, with few levers or not
DEAREST = 1e7  # a price: past it, a requirement is out of reach
SLIGHT = 0.005  # of what is done for a requirement: the levers that do no more in all are spared


class Slopes(NamedTuple):
    """The slacks, and the catch, as straight lines in the levers' relative changes."""

    slopes: Floats  # (lever, slack)
    catch: Floats  # (lever,)


class Change(NamedTuple):
    point: Floats
    line: Slopes
    prices: Floats  # (slack,) above 0 where it binds


@dataclass(frozen=True, eq=False)
class LeastChange:
    trials: Trials
    weights: Floats  # (lever,)
    now: Floats  # (lever,)
    grids: Sequence[Floats | float]  # for each lever, the values that it may take, or their step

    def size(self, point: Floats) -> float:
        return float(self.weights @ np.square(point / self.now - 1))

    def find(self, start: Floats | None = None) -> Change | None:
        """None if no point was found that meets the requirements."""
        trials, space = self.trials, self.trials.space
        none = np.zeros(len(trials.owner))
        if trials.meets(trials.score(space.usual)):
            return Change(space.usual, Slopes(np.outer(0 * self.now, none), 0 * self.now), none)
        point, best = space.usual if start is None else start, None
        every = np.ones(len(point), dtype=bool)
        for _ in range(MOST_ROUNDS):
            found = self._corrected(point, self._line(point), every)
            if self._meets(found.point) and not (best and self._is_worse(found, best)):
                best = found
            moved = self.weights @ np.square((found.point - point) / self.now)
            if moved <= SETTLED[len(point) <= FEW_LEVERS] ** 2 * self.size(found.point):
                break
            point = found.point
        else:  # a tier's ceiling may come and go as the spawners cross its edge
            best = best and self._drawn_back(best)
        if best is None and start is not None and self._meets(start):
            best = self._drawn_back(found._replace(point=start))
        return best and self._sparing(best)

    def _meets(self, point: Floats) -> bool:
        return bool(self.trials.meets(self.trials.score(point)))

    def _is_worse(self, one: Change, other: Change, by: float = 1e-6) -> bool:
        return self.size(one.point) > (1 + by) * self.size(other.point)

    def _line(self, point: Floats) -> Slopes:
        space = self.trials.space
        slopes = probe(self.trials, point, np.full(len(point), 0.5)).slopes
        slopes = slopes * ratio(self.now, space.high - space.low)[:, None]
        # Where a lever does no harm, its slope is only the rounding of a difference.
        slopes[:, 1:] *= np.abs(slopes[:, 1:]) > 1e-9
        return Slopes(slopes[:, 1:], slopes[:, 0])

    def _corrected(self, point: Floats, line: Slopes, moving: Flags) -> Change:
        """The program again and again, each time shifted by its error at the point that it gave."""
        space = self.trials.space
        low, high = (
            np.where(moving, end, space.usual) / self.now - 1 for end in (space.low, space.high)
        )
        prices: Floats = np.zeros(len(self.trials.owner))
        for attempt in range(MOST_CORRECTIONS):
            slack = self.trials.score(point)[1:]
            if np.isnan(slack).any():
                break
            if attempt and self._meets(point) and (slack[prices > 0] < 3 * MARGIN).all():
                break
            aim = MARGIN * line.slopes.any(axis=0)
            need = aim - slack + (point / self.now - 1) @ line.slopes
            x, prices = _program(self.weights, line.slopes, need, low, high)
            point = np.clip(self.now * (1 + x), space.low, space.high)
        return Change(point, line, prices)

    def _drawn_back(self, change: Change) -> Change:
        """As far toward the season as still meets the requirements."""
        near, far = self.trials.space.usual, change.point
        for _ in range(20):
            middle = (near + far) / 2
            near, far = (near, middle) if self._meets(middle) else (middle, far)
        return change._replace(point=far)

    def _sparing(self, change: Change) -> Change:
        """Without the levers that hardly help, if that costs almost nothing: a package that takes
        one fish from each of fifty quotas is no easier to agree to."""
        x = change.point / self.now - 1
        helped = np.abs(change.line.slopes[:, change.prices > 0] * x[:, None])
        order = np.argsort(helped, axis=0, kind="stable")
        below = np.take_along_axis(
            np.take_along_axis(helped, order, 0).cumsum(0), order.argsort(0), 0
        )
        moving = (below > SLIGHT * helped.sum(axis=0)).any(axis=1)
        if (moving | (change.point == self.trials.space.usual)).all():
            return change
        fewer = self._corrected(change.point, change.line, moving)
        is_as_good = self._meets(fewer.point) and not self._is_worse(fewer, change, 4 * SLIGHT)
        return fewer if is_as_good else change

    def rounded(self, change: Change, slacks: Callable[[Floats], Floats]) -> Floats:
        """Whole fish and short factors: the nearest, and then the cheapest steps that mend a miss.

        `slacks` runs a point as its rule file would be written.
        """
        space, slopes = self.trials.space, change.line.slopes / self.now[:, None]
        moved = change.point != space.usual
        nearest = np.array([self._beside(n, at, 0) for n, at in enumerate(change.point)])
        may_step = moved | np.array([not isinstance(grid, float) for grid in self.grids])
        point = np.where(moved, nearest, change.point)
        scale = ratio(
            np.ones(1), np.sqrt((np.square(change.line.slopes) / self.weights[:, None]).sum(0))
        )
        push, last_miss = 1.0, np.inf
        for attempt in range(2 * MOST_ROUNDS):
            if ((slack := slacks(point)) >= -ROUNDING).all():
                return point
            # Tied quotas move by whole fish, so a short step of their lever may change nothing.
            push, last_miss = push * (2 if -slack.min() > last_miss / 2 else 1), -slack.min()
            slack = np.where(slack < 0, push * slack - attempt * MARGIN, slack)
            for _ in range(MOST_STEPS):
                lever = np.flatnonzero(may_step).repeat(2)
                ways = zip(lever.tolist(), [-1, 1] * len(lever), strict=False)
                ends = np.array([self._beside(n, point[n], way) for n, way in ways])
                after = slack + (ends - point[lever])[:, None] * slopes[lever]
                mended = (np.minimum(after, 0) - np.minimum(slack, 0)) @ scale
                if not (mended > 0).any():
                    break
                cost = (
                    np.square(ends / self.now[lever] - 1) - np.square(point / self.now - 1)[lever]
                )
                step = int((mended / np.maximum(self.weights[lever] * cost, 1e-12)).argmax())
                point[lever[step]], slack = ends[step], after[step]
        return change.point

    def _beside(self, lever: int, value: float, way: int) -> float:
        """The nearest value that it may take, or with a `way` of 1 or -1, the next."""
        space, grid = self.trials.space, self.grids[lever]
        if isinstance(grid, float):
            around = (round(value / grid) + np.arange(-1, 2)) * grid
            ends = space.low[lever], space.high[lever], space.usual[lever]
            grid = np.append(np.clip(around.round(9), *ends[:2]), ends[2])
        ahead = grid[(grid - value) * way > 0] if way else grid
        return float(ahead[np.abs(ahead - value).argmin()]) if len(ahead) else value

    def catch_for_slack(self, change: Change) -> Floats:
        """(slack,) the fish that a unit more of each would give back."""
        space, binds, gained = self.trials.space, change.prices > 0, np.zeros(len(change.prices))
        inner = (change.point > space.low) & (change.point < space.high)
        slopes = change.line.slopes[inner][:, binds]
        moves = slopes / self.weights[inner, None]
        if moves.size:
            gained[binds] = -change.line.catch[inner] @ moves @ np.linalg.pinv(slopes.T @ moves)
        return gained


def _program(
    weights: Floats, slopes: Floats, need: Floats, low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    """The x within its bounds with the least change for which x @ slopes >= need, and the prices.

    In z = sqrt(w) * x, with rows of length 1, the dual is concave and its slope is each row's miss.
    """
    from scipy.optimize import minimize

    root = np.sqrt(weights)
    rows: Floats = slopes * (high > low)[:, None] / root[:, None]
    length = np.sqrt(np.square(rows).sum(axis=0))
    need = np.asarray(need - (low * (high <= low)) @ slopes)
    wanted = ratio(need, length, -1.0)
    unit = max(float(wanted.max(initial=0)), 1e-12)
    rows, wanted = ratio(rows, length), np.maximum(wanted / unit, -DEAREST)

    def best_z(prices: Floats) -> Floats:
        return np.asarray(np.clip(rows @ prices, low * root / unit, high * root / unit))

    def loss(prices: Floats) -> tuple[float, Floats]:
        miss = wanted - (z := best_z(prices)) @ rows
        return -float(z @ z / 2 + prices @ miss), -miss

    options = {"ftol": 0.0, "gtol": 1e-11, "maxiter": 2000, "maxcor": 30}
    bounds = [(0, DEAREST)] * len(need)
    prices = minimize(loss, 0 * need, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
    x = np.where(high > low, best_z(prices) * unit / root, low)
    return x, ratio(prices * unit, length)
