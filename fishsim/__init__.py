"""A simulator of Pacific salmon fisheries.

    calibration = fishsim.calibrate(fishsim.read_study("data/willapa-coho"))
    result = calibration.run(fishsim.read_rules("configs/short-troll.toml"))

The names here are the public API. Each is imported when first used, so the command starts fast.
"""

import importlib
from typing import TYPE_CHECKING, Any

from fishsim.version import __version__

if TYPE_CHECKING:
    from fishsim.calibrated import Calibration, calibrate, load
    from fishsim.errors import ConvergenceError, FishsimError, InputError
    from fishsim.regulations import Scenario, read_rules
    from fishsim.results import Result
    from fishsim.study import Study, read_study, write_study

__all__ = [
    "Calibration",
    "ConvergenceError",
    "FishsimError",
    "InputError",
    "Result",
    "Scenario",
    "Study",
    "__version__",
    "calibrate",
    "load",
    "read_rules",
    "read_study",
    "write_study",
]

_HOMES = {
    "calibrated": ("Calibration", "calibrate", "load"),
    "errors": ("ConvergenceError", "FishsimError", "InputError"),
    "regulations": ("Scenario", "read_rules"),
    "results": ("Result",),
    "study": ("Study", "read_study", "write_study"),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module 'fishsim' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
