"""Harvest control rules: a rate that goes by the size of the run."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np


class Step(NamedTuple):
    """Above this run the rate is `rate`, or whatever leaves `escapement`. With both, the lesser.

    A sloped step is reached along a straight line from the step before.
    """

    above: Any
    rate: float | None = None
    escapement: Any = None
    sloped: bool = False

    def rate_at(self, lowest: Any, leaving: Callable[[Any], Any]) -> Any:
        if self.escapement is None:
            return self.rate
        rate = np.maximum(lowest, leaving(self.escapement))
        return rate if self.rate is None else np.minimum(rate, self.rate)

    def __str__(self) -> str:
        rate = "" if self.rate is None else f"{100 * self.rate:.4g}%"
        if self.escapement is not None:
            rate = f"what leaves {_fish(self.escapement)}" + f", up to {rate}," * bool(rate)
        return f"a straight line to {rate} at" * self.sloped or rate


def _fish(number: float | str) -> str:
    return number if isinstance(number, str) else f"{number:,.0f}"


def of_run(run: Any) -> Callable[[Any], Any]:
    """The rate that leaves so many of `run`, where nothing else takes any."""
    return lambda escapement: 1 - escapement / np.maximum(run, 1e-300)


def stepped_rate(
    lowest: Any,
    steps: Sequence[Step],
    run: Any,
    leaving: Callable[[Any], Any] | None = None,
    *,
    inclusive: bool = False,
) -> Any:
    """The rate for `run`. `lowest` holds up to the first step, and is the least that a step by
    escapement allows. `leaving` gives the rate that leaves an escapement.
    """
    rate, start, first, leaves = lowest, 0.0, lowest, leaving or of_run(run)

    def at_size(size: Any, escapement: Any) -> Any:
        """`leaving`, were the run of this size."""
        return leaves(escapement * run / np.maximum(size, 1e-9))

    for step in steps:
        last = step.rate_at(lowest, partial(at_size, step.above))
        if step.sloped:
            along = np.minimum((run - start) / np.maximum(step.above - start, 1e-300), 1.0)
            rate = np.where(run > start, first + (last - first) * along, rate)
        passed = run >= step.above if inclusive else run > step.above * (1 + 1e-9)
        rate = np.where(passed, step.rate_at(lowest, leaves), rate)[()]
        start, first = step.above, last
    return rate
