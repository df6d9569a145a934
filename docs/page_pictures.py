"""Make the pictures of page.md, from a made-up FRAM database: `python -m docs.page_pictures`.

Given a folder, it acts the same meeting on the real run 194, and puts every step's picture there.
It needs the `test` extra and Chromium.
"""

import io
import sys
import tempfile
from pathlib import Path

from PIL import Image

import fishsim
from fishsim.files import example_path
from tests.browser import chromium
from tests.web.driver import Screen, serving
from tests.web.made_up import write_database
from tests.web.test_meeting import REAL, act_out

IMAGES = Path(__file__).parent / "images"
SHOWN = ("ceiling", "quotas", "selective", "uses", "overview", "forecasts", "rivers", "study")


def main(folder: Path | None = None) -> None:
    example = fishsim.calibrate(example_path("data", "willapa-coho"))
    with (
        tempfile.TemporaryDirectory() as scratch,
        serving(example) as address,
        chromium() as browser,
    ):
        screen = Screen(browser.new_page(), address)

        def look(step: str) -> None:
            if folder or step in SHOWN:
                screen.odds()
                screen.page.mouse.move(0, 0)
                picture = Image.open(io.BytesIO(screen.page.screenshot())).convert("RGB")
                small = picture.quantize(128, Image.Quantize.MAXCOVERAGE, kmeans=2)
                small.save((folder or IMAGES) / f"page-{step}.png", optimize=True)

        database = REAL if folder else write_database(Path(scratch, "made-up"))
        act_out(screen, database, Path(scratch), look)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
