"""The pages in headless Chromium, offline."""

import re

import pytest

import fishsim
from fishsim.files import example_path
from fishsim.present.report_files import write_report
from tests.browser import chromium
from tests.reports.made_up import HOSTILE
from tests.support import REFERENCE, needs_reference_data

FAULTS = """() => {
  const faults = [], all = selector => [...document.querySelectorAll(selector)];
  all("details").forEach(details => details.open = true);
  if (document.documentElement.scrollWidth > innerWidth) faults.push("the page scrolls sideways");
  for (const cell of all("th, td"))
    if (cell.scrollWidth > cell.clientWidth + 1) faults.push("overflows: " + cell.textContent);
  for (const svg of all("svg")) {
    const frame = svg.getBoundingClientRect();
    for (const text of svg.querySelectorAll("text")) {
      const box = text.getBoundingClientRect();
      if (box.left < frame.left - 2 || box.right > frame.right + 2 || box.bottom > frame.bottom + 2)
        faults.push("cut off: " + text.textContent);
      if (Math.min(box.height, text.getBBox().height * text.getScreenCTM().a || 99) < 8)
        faults.push("too small: " + text.textContent);
    }
  }
  const ids = all("[id]").map(element => element.id);
  if (new Set(ids).size < ids.length) faults.push("an id is used twice");
  for (const link of all("a, use"))
    if (!ids.includes((link.getAttribute("href") ?? link.getAttribute("xlink:href")).slice(1)))
      faults.push("a link leads nowhere");
  return faults.concat(all("script, img, iframe").map(element => element.outerHTML));
}"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture
def visit(browser, tmp_path):
    """Open a subject's report, and check what must hold for any."""
    context = browser.new_context(offline=True, viewport={"width": 1100, "height": 900})

    def visit(subject):
        address, page, events = write_report(subject, tmp_path).as_uri(), context.new_page(), []
        page.on("request", lambda request: events.append(request.url))
        page.on("console", lambda message: events.append(message.text))
        page.on("dialog", lambda dialog: (events.append("a dialog"), dialog.dismiss()))
        page.goto(address)
        assert events == [address]
        assert page.evaluate(FAULTS) == []
        assert not re.search(r"(?i)\b(nan|inf)\b|<NA>", page.locator("body").text_content())
        return page

    yield visit
    context.close()


def test_the_example(visit, example):
    visit(example)
    names = "short-troll", "longer-limit", "quota-and-goal", "poor-years"
    page = visit(
        example.run(fishsim.read_rules(example_path("configs", f"{n}.toml")) for n in names)
    )
    assert page.locator("table").first.bounding_box()["y"] < 400
    assert page.locator("svg").count() >= 8
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 1000})  # A4, less the margins
    assert page.evaluate(FAULTS) == []
    page.reload()
    assert 5 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 12


def test_names_stay_text(visit, hostile):
    for subject in hostile:
        page = visit(subject)
        assert page.locator("h1").text_content() == f"</title>{HOSTILE[0]}"
        assert set(page.locator("tbody th .text").all_text_contents()) >= set(HOSTILE)
        assert set(page.locator("svg text").all_text_contents()) >= set(HOSTILE)


@needs_reference_data
@pytest.mark.parametrize("name", ["willapa-chinook", "winter-run", "fram-chinook"])
def test_real_studies(visit, name):
    calibration = fishsim.calibrate(REFERENCE / "studies" / name)
    stocks = set(calibration.study.stocks["stock"])
    quota = {"number": calibration.study.catch["number"].sum() / 2, "mode": "close"}
    for subject in (calibration, calibration.run(fishsim.Scenario("Half", quota=[quota]))):
        page = visit(subject)
        assert set(page.locator("#stocks tbody th .text").all_text_contents()) >= stocks
    assert "Closed by a quota" in page.locator("#seasons svg text").all_text_contents()
