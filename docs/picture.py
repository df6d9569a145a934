"""Make images/decision.png, the top of the demo's report. Run as `python -m docs.picture`.

It needs the `test` extra and Chromium.
"""

import io
from pathlib import Path

from PIL import Image

import fishsim
from fishsim.cli.commands.run import DEMO_STUDY, demo_result
from fishsim.files import example_path
from fishsim.reports.pages import result_page
from tests.browser import chromium

WIDTH, MARGIN = 940, 12  # pixels


def main() -> None:
    result = demo_result(fishsim.calibrate(example_path("data", DEMO_STUDY)))
    with chromium() as browser:
        page = browser.new_page(viewport={"width": WIDTH, "height": 1500}, device_scale_factor=1.5)
        page.set_content(result_page(result))
        page.add_style_tag(content="header :not(h1), h2 { display: none } h1 { font-size: 1.5rem }")
        first = page.locator("h1").bounding_box()
        last = page.locator("tr", has_text="All catch").first.bounding_box()
        top = first["y"] - MARGIN
        clip = {"x": 0, "y": top, "width": WIDTH, "height": last["y"] + last["height"] + 4 - top}
        picture = Image.open(io.BytesIO(page.screenshot(clip=clip)))
    small = picture.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE, kmeans=2)
    small.save(Path(__file__).parent / "images" / "decision.png", optimize=True)


if __name__ == "__main__":
    main()
