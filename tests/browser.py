"""A headless Chromium for tests. They skip where there is none."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest

NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")
# A full Chromium draws each window's own toolbar as a web page, which takes seconds. Only the last
# list of features counts, so this one repeats those that keep the browser off the network.
UNWANTED = (
    *("WebUIOmniboxPopup", "WebUIOmniboxAimPopup", "WebUIOmniboxFullPopup", "InitialWebUI"),
    *("WebUIReloadButton", "PreloadTopChromeWebUI", "PaintHolding", "HttpsUpgrades", "MediaRouter"),
    *("OptimizationHints", "NetworkTimeServiceQuerying", "AimEnabled", "PreconnectToSearch"),
)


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
        flags = [f"--disable-features={','.join(UNWANTED)}"]
        browser = playwright.chromium.launch(executable_path=program, args=flags)
        try:
            yield browser
        finally:
            browser.close()
