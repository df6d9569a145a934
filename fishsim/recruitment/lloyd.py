"""How fisheries share the conservation of a stock whose run changes.

Equations are those of Lloyd (1996), "Relative effects of mixed stock fisheries on specific stocks
of concern", Alaska Fishery Research Bulletin 3(1). Arguments broadcast against one another:

- `stock_share` (rho): the stock's share of the fishery's catch in the first year.
- `change` (theta): the change in the stock's run, -0.2 for a fall of 20%. No other stock changes.
- `return_per_spawner` (R): the first year's run over the escapement goal.
- `allotment` (Pe): the fishery's share of the stock's harvestable surplus.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fishsim.recruitment.ranges import Array, checked, checked_size

__all__ = ["burden", "constant_catch", "constant_escapement", "constant_rate", "worksheet"]

MOST_RATIO = 1e9


@dataclass(frozen=True)
class Response:
    """A fishery's changes from the first year to the second, as fractions."""

    total_catch_change: Array
    stock_catch_change: Array
    harvest_rate_change: Array


@dataclass(frozen=True)
class Burden:
    """What a fishery on a constant catch gives to the escapement, and what the rest would cost."""

    reduction_achieved: Array  # of the cut in its catch of the stock that the goal needs (eq. 16)
    responsibility_met: Array  # of its share of the escapement goal (eq. 17)
    catch_forgone_per_spawner: Array  # fish of all stocks, for each added spawner (eq. 18)
    escapement_gained: Array  # by cutting to constant escapement, as a share of the goal (eq. 19)


@dataclass(frozen=True)
class Harvest:
    """One fishery in one year, in numbers of fish."""

    run: Array
    surplus: Array  # the run above the escapement goal, for all fisheries
    total_catch: Array
    stock_catch: Array
    stock_share: Array
    harvest_rate: Array


@dataclass(frozen=True)
class Worksheet:
    """Table 1: the first year, and the second under each policy."""

    escapement_goal: Array
    first_year: Harvest
    constant_rate: Harvest
    constant_catch: Harvest
    constant_escapement: Harvest
    catch_forgone: Array  # of all stocks, in going from constant catch to constant escapement
    spawners_gained: Array  # by doing so


def _inputs(stock_share: ArrayLike, change: ArrayLike) -> tuple[Array, ...]:
    share = checked("The stock's share of the catch", stock_share, above=0, at_most=1)
    change = checked("The change in the run (-0.2 is a fall of 20%)", change, above=-1)
    return np.broadcast_arrays(share, checked("The change in the run", change, at_most=MOST_RATIO))


def _returns(return_per_spawner: ArrayLike) -> Array:
    name = "The return per spawner"
    return checked(name, checked(name, return_per_spawner, above=1), at_most=MOST_RATIO)


def _allotment(allotment: ArrayLike) -> Array:
    return checked("The allotment", allotment, above=0, at_most=1)


def _response(share: Array, change: Array, intensity: ArrayLike) -> Response:
    """The changes when the harvest rate on every stock is multiplied by `intensity`."""
    share, change, more = np.broadcast_arrays(share, change, np.asarray(intensity) - 1.0)
    return Response(
        total_catch_change=(1 + more) * (1 + share * change) - 1,
        stock_catch_change=(1 + more) * (1 + change) - 1,
        harvest_rate_change=more.copy(),
    )


def constant_rate(stock_share: ArrayLike, change: ArrayLike) -> Response:
    """The Response of a fishery that keeps its harvest rate: its catch changes by rho theta.

    `stock_share` (rho) is the stock's fraction of the fishery's catch in the first year. `change`
    (theta) is the change in the stock's run, as a fraction: -0.2 for a fall of 20%.
    """
    share, change = _inputs(stock_share, change)
    return _response(share, change, 1.0)


def constant_catch(
    stock_share: ArrayLike, change: ArrayLike, *, harvest_rate: ArrayLike = 0.0
) -> Response:
    """The Response of a fishery that keeps its total catch.

    Its harvest rate changes by -rho theta / (1 + rho theta), with `stock_share` and `change` as in
    `constant_rate`. Given the first year's `harvest_rate` on the stock, as a fraction, it stops
    once it has taken the whole run.
    """
    share, change = _inputs(stock_share, change)
    rate = checked("The harvest rate", harvest_rate, at_least=0, at_most=1)
    available = 1 + share * change
    response = _response(share, change, 1 / np.maximum(available, rate))
    total = np.where(rate > available, response.total_catch_change, 0.0)
    stock = np.where(
        rate > available, response.stock_catch_change, change * (1 - share) / available
    )
    return Response(total, stock + 0.0, response.harvest_rate_change)


def constant_escapement(
    stock_share: ArrayLike, change: ArrayLike, return_per_spawner: ArrayLike
) -> Response:
    """The Response of a fishery that takes only its part of the surplus. Equations 13 to 15.

    `stock_share`, `change` and `return_per_spawner` are as in `burden`. Where the run falls to the
    goal or below, there is no surplus: the fishery closes, and all three changes are -1.
    """
    share, change = _inputs(stock_share, change)
    returns = _returns(return_per_spawner)
    return _response(share, change, np.maximum(returns - 1 / (1 + change), 0) / (returns - 1))


def first_harvest_rate(return_per_spawner: ArrayLike, allotment: ArrayLike) -> Array:
    """The fishery's harvest rate on the stock in the first year. Equations 1, 2a and 4."""
    return _allotment(allotment) * (1 - 1 / _returns(return_per_spawner))


def burden(
    stock_share: ArrayLike,
    change: ArrayLike,
    return_per_spawner: ArrayLike,
    allotment: ArrayLike = 1.0,
) -> Burden:
    """The Burden of a fishery that keeps its total catch. Equations 16 to 19.

    - `stock_share`: the stock's fraction of the fishery's catch in the first year.
    - `change`: the change in the stock's run, as a fraction. At 0, equation 16 is NaN.
    - `return_per_spawner`: the first year's run over the escapement goal.
    - `allotment`: the fishery's fraction of the stock's harvestable surplus.
    """
    share, change, returns, part = np.broadcast_arrays(
        *_inputs(stock_share, change), _returns(return_per_spawner), _allotment(allotment)
    )
    rate = first_harvest_rate(returns, part)
    made = constant_catch(share, change, harvest_rate=rate).stock_catch_change
    needed = np.maximum(returns * change / (returns - 1), -1)  # equation 15, simplified
    return Burden(
        reduction_achieved=made / np.where(needed != 0, needed, np.nan) + 0.0,
        responsibility_met=returns * (1 + change) - (returns - 1) * (1 + made),
        catch_forgone_per_spawner=(1 + share * change) / (share * (1 + change)),
        escapement_gained=(returns - 1) * part * (made - needed),
    )


def worksheet(
    stock_share: ArrayLike,
    change: ArrayLike,
    return_per_spawner: ArrayLike,
    allotment: ArrayLike,
    run_size: ArrayLike,
) -> Worksheet:
    """The Worksheet of equations 1 to 9, in fish, for a first year's run of `run_size` fish.

    `stock_share`, `change`, `return_per_spawner` and `allotment` are as in `burden`.
    """
    share, change, returns, part, run = np.broadcast_arrays(
        *_inputs(stock_share, change),
        _returns(return_per_spawner),
        _allotment(allotment),
        checked_size("The run size", run_size),
    )
    goal = run / returns  # 1
    caught = (run - goal) * part  # 2a
    first = Harvest(run, run - goal, caught / share, caught, share, caught / run)  # 3, 4
    later_run = run * (1 + change)  # 5
    surplus = np.maximum(later_run - goal, 0)  # 7
    at_same_rate = first.harvest_rate * later_run
    later_share = at_same_rate / (first.total_catch - caught + at_same_rate)  # 6

    def taking(fish: Array) -> Harvest:  # 8, 9
        return Harvest(later_run, surplus, fish / later_share, fish, later_share, fish / later_run)

    same_catch = taking(np.minimum(first.total_catch * later_share, later_run))
    same_escapement = taking(surplus * part)  # 7a
    return Worksheet(
        escapement_goal=goal,
        first_year=first,
        constant_rate=taking(at_same_rate),
        constant_catch=same_catch,
        constant_escapement=same_escapement,
        catch_forgone=same_catch.total_catch - same_escapement.total_catch,
        spawners_gained=same_catch.stock_catch - same_escapement.stock_catch,
    )
