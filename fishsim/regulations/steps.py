"""An exploitation rate that steps with abundance, as the coho treaty's ceilings do."""

from typing import Any, NamedTuple

from fishsim.regulations import values
from fishsim.regulations.keys import read_keys

_EXAMPLE = "{ above = 20000, rate = 0.35 }, or { above = 8000, escapement = 6300 }"
_KEYS = {"above": values.fish, "rate": values.fraction, "escapement": values.fish}


class Step(NamedTuple):
    """Above this abundance the rate is `rate`, or else whatever leaves `escapement`."""

    above: float
    rate: float | None = None
    escapement: float | None = None

    def to_dict(self) -> dict[str, Any]:
        return {key: values.plain(n) for key, n in self._asdict().items() if n is not None}


def read_steps(value: Any) -> tuple[Step, ...]:
    steps = []
    for raw in value if isinstance(value, list | tuple) else [value]:
        problems: list[Any] = []
        given = read_keys(raw, _KEYS, "", problems) if isinstance(raw, dict) else {}
        if problems:
            raise ValueError(str(problems[0]))
        if "above" not in given or len(given) != 2:
            raise ValueError(f"Write each step as {_EXAMPLE}.")
        steps.append(Step(**given))
    if len({step.above for step in steps}) < len(steps):
        raise ValueError("Two steps start above the same abundance. Keep one.")
    return tuple(sorted(steps, key=lambda step: step.above))


def stepped_rate(lowest: float, steps: tuple[Step, ...], abundance: float) -> float:
    """`lowest` holds up to the first step. A step by escapement never allows less than that."""
    rate = lowest
    for above, stated, escapement in steps:
        if abundance > above * (1 + 1e-9):
            rate = max(lowest, 1 - (escapement or 0.0) / abundance) if stated is None else stated
    return rate
