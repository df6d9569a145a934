"""Redraw the decision tables of the README and the walk-throughs: `python -m docs.picture`.

Each is the top of the report that its page's own commands write. Name pictures to draw only those.
It needs the `test` extra and Chromium, and the FRAM picture needs the reference data.
"""

import io
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

from tests.browser import chromium
from tests.support import REFERENCE, command
from tests.test_docs import follow, run_console

DOCS = Path(__file__).resolve().parent
WIDTH, MARGIN = 940, 12  # pixels


def demo() -> None:
    command("demo", "--out", ".")


def fram() -> None:
    database = REFERENCE / "fram" / "chinook-2020.mdb.gz"
    command("import", "fram", database, "--run", 194, "--out", "fram")
    follow(DOCS / "fram.md")
    page = (DOCS / "fram.md").read_text(encoding="utf-8")
    run_console("$ " + next(line for line in page.splitlines() if line.startswith("fishsim run")))


# How each report is made, and the last row of it to show.
PICTURES = {
    "decision": (demo, "All catch"),
    "fram-decision": (fram, "All catch"),
    "rmis-decision": (lambda: follow(DOCS / "rmis.md"), "Incidental deaths"),
    "tutorial-decision": (lambda: follow(DOCS / "tutorial.md"), "All catch"),
}


def draw(name: str) -> None:
    make, last_row = PICTURES[name]
    with TemporaryDirectory() as folder, chdir(folder):
        make()
        report = Path("results", "report.html").read_text(encoding="utf-8")
    with chromium() as browser:
        page = browser.new_page(viewport={"width": WIDTH, "height": 2000}, device_scale_factor=1.5)
        page.set_content(report)
        page.add_style_tag(content="header :not(h1), h2 { display: none } h1 { font-size: 1.5rem }")
        first = page.locator("h1").bounding_box()
        last = page.locator("tr", has_text=last_row).first.bounding_box()
        top = first["y"] - MARGIN
        clip = {"x": 0, "y": top, "width": WIDTH, "height": last["y"] + last["height"] + 4 - top}
        picture = Image.open(io.BytesIO(page.screenshot(clip=clip)))
    small = picture.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE, kmeans=2)
    small.save(DOCS / "images" / f"{name}.png", optimize=True)


if __name__ == "__main__":
    for name in sys.argv[1:] or PICTURES:
        draw(name)
