"""A simulator of Pacific salmon fisheries.

    calibration = fishsim.calibrate(fishsim.read_study("data/willapa-coho"))
    result = calibration.run(fishsim.read_rules("configs/short-troll.toml"))

The names here are the public API. Each is imported when first used, so the command starts fast.
"""

import importlib
from typing import TYPE_CHECKING, Any

from fishsim.version import __version__

if TYPE_CHECKING:
    from fishsim import analysis, plots, recruitment
    from fishsim.calibrated import Calibration, calibrate, load
    from fishsim.errors import ConvergenceError, FishsimError, InputError
    from fishsim.files import example_path
    from fishsim.growth import fit_growth
    from fishsim.importers.fram import export_fram, import_fram
    from fishsim.importers.rmis import import_rmis
    from fishsim.present.report_files import write_report, write_workbook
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
    "analysis",
    "calibrate",
    "example_path",
    "export_fram",
    "fit_growth",
    "import_fram",
    "import_rmis",
    "load",
    "plots",
    "read_rules",
    "read_study",
    "recruitment",
    "write_report",
    "write_study",
    "write_workbook",
]

_HOMES = {
    "calibrated": ("Calibration", "calibrate", "load"),
    "errors": ("ConvergenceError", "FishsimError", "InputError"),
    "files": ("example_path",),
    "growth": ("fit_growth",),
    "importers.fram": ("export_fram", "import_fram"),
    "importers.rmis": ("import_rmis",),
    "regulations": ("Scenario", "read_rules"),
    "present.report_files": ("write_report", "write_workbook"),
    "results": ("Result",),
    "study": ("Study", "read_study", "write_study"),
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'fishsim' has no attribute '{name}'")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{home}"), name)
    return importlib.import_module(f"{__name__}.{name}")


def __dir__() -> list[str]:
    return __all__
