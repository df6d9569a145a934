"""From a study to a calibrated model, and the file that it is saved in."""

from fishsim.calibration.archive import Fitted
from fishsim.calibration.assumptions import list_assumptions
from fishsim.calibration.setup import check_setup, set_up
from fishsim.calibration.solve import find_rates
from fishsim.errors import InputError
from fishsim.files import PathLike
from fishsim.study import Study, inspect_study


def fit_study(study: Study) -> Fitted:
    setup = set_up(study)
    check_setup(setup)
    setup.findings.stop_if_any()
    solution = find_rates(setup)
    return Fitted(study, solution.model, list_assumptions(solution), solution.rounds)


def fit_files(path: PathLike) -> Fitted:
    """Read and calibrate a study, reporting the tables' problems and the model's in one go."""
    study, problems = inspect_study(path)
    if study is None:
        raise InputError(problems)
    if not problems:
        return fit_study(study)
    files = {problem.file for problem in problems}
    broken = [table for table, source in study.sources.items() if source in files]
    setup = set_up(study, broken)
    check_setup(setup)
    raise InputError(dict.fromkeys([*problems, *setup.findings.problems]))
