"""A headless Chromium for tests. They skip where there is none."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest

NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")


def find_chromium(playwright):
    """The program that FISHSIM_CHROMIUM names, else one on PATH, else Playwright's own."""
    if chosen := os.environ.get("FISHSIM_CHROMIUM"):
        return shutil.which(chosen) or pytest.fail(f"FISHSIM_CHROMIUM: no program '{chosen}'.")
    own = playwright.chromium.executable_path
    return next(filter(None, map(shutil.which, NAMES)), own if Path(own).is_file() else None)


@contextmanager
def chromium():
    """Yield a Playwright browser. Hold it in a module's fixture: only one can be open at a time."""
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        program = find_chromium(playwright)
        if program is None:
            pytest.skip("no Chromium: put it on PATH, or name it in FISHSIM_CHROMIUM")
        browser = playwright.chromium.launch(executable_path=program)
        try:
            yield browser
        finally:
            browser.close()
