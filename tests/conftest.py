"""Settings for every test, and which tests are `slow`."""

import gc
import os
import tempfile
from collections import Counter

# Before NumPy loads: each test process has one core, so more threads would only wait on each other.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

_MEETINGS = tempfile.TemporaryDirectory()  # so that no test meets the user's own
os.environ["FISHSIM_MEETINGS"] = _MEETINGS.name

import pytest  # noqa: E402
from hypothesis import HealthCheck, is_hypothesis_test, settings  # noqa: E402

from tests.support import ROOT, needs_reference_data  # noqa: E402

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

QUICK_CASES = 2


def is_slow(item):
    return (
        "browser" in item.fixturenames
        or needs_reference_data.mark in item.iter_markers()
        or is_hypothesis_test(item.function)
    )


def has_costly_cases(item):
    """Each case makes a random study or package, or imports a whole study."""
    return "seed" in item.fixturenames or item.path.is_relative_to(ROOT / "tests" / "importers")


@pytest.hookimpl(tryfirst=True)  # before -m chooses
def pytest_collection_modifyitems(items):
    cases = Counter()
    for item in items:
        cases[item.function] += 1
        if is_slow(item) or (has_costly_cases(item) and cases[item.function] > QUICK_CASES):
            item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    """Spare the garbage collector from going through every module and test, again and again."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(50_000)
