import pytest

import fishsim
from fishsim.files import example_path
from tests.reports import made_up


@pytest.fixture(scope="session")
def example():
    return fishsim.calibrate(example_path("data", "willapa-coho"))


@pytest.fixture(scope="session")
def two_nets():
    """1,000 recruits; North and South take 300 each and leave 400, for a goal of 500.

    With one closed the hazard halves, so 1,000 × sqrt(0.4) = 632.5 spawn and 367.5 are caught.
    """
    return fishsim.calibrate(made_up.study(["Wild"], ["North", "South"], goals={"Wild": 500}))


@pytest.fixture(scope="session")
def hostile():
    """A result in which every name, and each piece of free text, looks like code."""
    names = made_up.HOSTILE
    goals = dict.fromkeys(names, 500)
    study = made_up.study(names, names, goals=goals, lengths=True, name=f"</title>{names[0]}")
    calibration = fishsim.calibrate(study.replace(description=names[3]))
    scenarios = [
        fishsim.Scenario(names[0], description=names[3], rule=[{"fishery": names[1], "effort": 0}]),
        fishsim.Scenario(names[1], years=2, rule=[{"fishery": names[2], "min_length": 22}]),
        fishsim.Scenario(names[2], quota=[{"fishery": names[0], "number": 50, "name": names[3]}]),
    ]
    return calibration, calibration.run(scenarios)
