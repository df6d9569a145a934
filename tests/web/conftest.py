from contextlib import ExitStack

import pytest

import fishsim
from fishsim.files import example_path
from tests.analysis import test_least_change as on_paper
from tests.browser import chromium
from tests.web.made_up import write_database


@pytest.fixture(scope="session")
def example():
    return fishsim.calibrate(example_path("data", "willapa-coho"))


@pytest.fixture(scope="session")
def database(tmp_path_factory):
    return write_database(tmp_path_factory.mktemp("fram") / "made-up")


@pytest.fixture(scope="session")
def season(database):
    """The calibration of the made-up FRAM database, and the rule file of its run 194."""
    imported = fishsim.import_fram(database, 194)
    ((_, rules),) = imported.save(database.parent / "imported").values()
    return fishsim.calibrate(imported.study), rules


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def visit(browser):
    """Open a calibration's page on a small projector. It may log no error and ask no other host."""
    from fishsim.web.scenarios import given_at_start
    from tests.web.driver import Screen, serving

    screens = []
    with ExitStack() as stack:
        context = browser.new_context(viewport={"width": 1280, "height": 720})

        def visit(calibration=None, address=None, start=None, apart=False):
            """`start` is a rule file to start from. A page `apart` is in another browser."""
            opened = start and given_at_start([fishsim.read_rules(start)], None, ())
            address = address or stack.enter_context(serving(calibration, opened=opened))
            own = stack.enter_context(browser.new_context()) if apart else context
            screens.append(Screen(own.new_page(), address))
            return screens[-1]

        yield visit
        context.close()
    for screen in screens:
        assert screen.faults == []
        assert all(url.startswith(screen.address) for url in screen.requests)


@pytest.fixture
def coast_season(tmp_path):
    """The season of the study that can be worked out on paper, as a rule file."""
    on_paper.season(abundance={"scale": 1}).save(tmp_path / "season.toml")
    return tmp_path / "season.toml"


@pytest.fixture
def coast(visit, coast_season):
    """The page on that season. Fisheries A, B and C each land 200, of which 100, 50 and 0 are among
    the 1,000 wild fish. The ceiling on those is 12.5%."""
    return visit(on_paper.coast(), start=coast_season)


@pytest.fixture
def screen(visit, example):
    return visit(example)
