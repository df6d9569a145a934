"""Time the page in a browser, on FRAM run 194 and the real Willapa study.

Run it as `python -m benchmarks.page`. Each time runs from a key press to the first frame painted
after the new numbers are on the page. Given the folder of another checkout, it makes the same
presses on run 194 in that one's page too, and compares the two.
"""

import os
import re
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import fishsim
from benchmarks.measuring import reference, show
from benchmarks.rivers import RIVERS, ceilings_2019
from tests.browser import chromium
from tests.support import ROOT
from tests.web.driver import Screen
from tests.web.test_meeting import TROLL, set_a_ceiling

PRESSES = 20
TARGET_MS, QUOTA_TARGET_MS, ODDS_TARGET_MS = 300, 1000, 2000
LEFT, RIGHT = ["ArrowLeft"] * PRESSES, ["ArrowRight"] * PRESSES

Presses = tuple[str, str, Iterable[str | int]]  # what they change, the field's label and the keys
Medians = dict[str, float]

# Two times: until the figures on show are painted, and until the changes and notes are too.
WATCH = """() => {
    const pressed = new Promise((resolve) =>
        addEventListener("keydown", resolve, { capture: true, once: true }));
    pressed.then(({ timeStamp }) => (window.pressedAt = timeStamp));
    const painted = (selector) => new Promise((resolve, reject) => {
        setTimeout(() => reject(new Error("The page did not change.")), 20000);
        const element = document.querySelector(selector);
        const before = element.textContent;
        const observer = new MutationObserver(() => {
            if (element.textContent === before) return;
            observer.disconnect();
            requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - pressedAt)));
        });
        observer.observe(element, { childList: true, subtree: true, characterData: true });
    });
    const whole = painted("#change-list");
    window.elapsed = Promise.all([Promise.race([painted("#pays"), whole]), whole]);
}"""

ODDS = """async () => {
    const until = (isSo) => new Promise((resolve) => {
        const look = () => (isSo() ? resolve(performance.now() - pressedAt) : setTimeout(look, 5));
        look();
    });
    const chance = () => document.querySelector("#objectives .now + .chance").textContent;
    const panel = document.querySelector("#objectives");
    return [await until(() => chance() !== "…"), await until(() => panel.dataset.odds === "done")];
}"""


def press(screen: Screen, label: str, key: str | int) -> list[float]:
    """A number is typed first, and timed from Enter."""
    screen.field(label).focus()
    if isinstance(key, int):
        screen.field(label).fill(str(key))
    screen.page.evaluate(WATCH)
    screen.page.keyboard.press("Enter" if isinstance(key, int) else key)
    return list(screen.page.evaluate("() => window.elapsed"))


def measure(
    screen: Screen, what: str, label: str, keys: Iterable[str | int], target: int | None = TARGET_MS
) -> Medians:
    times = []
    for key in keys:
        times.append(press(screen, label, key))
        screen.rest()
    first, whole = map(statistics.median, zip(*times, strict=True))
    show(f"{what} (medians {first:.0f}, {whole:.0f}): worst", max(map(max, times)), "ms", target)
    return {f"{what}: figures": first, f"{what}: all": whole}


def main_screen(screen: Screen) -> None:
    if screen.page.get_by_role("button", name="Overview").count():
        screen.click("Overview")
        if screen.page.locator("aside").is_hidden():
            screen.click("Change the rules")
    else:
        screen.click("Stocks and fisheries")


def season(screen: Screen) -> Iterator[Presses]:
    """It makes the page ready for each kind of press in turn."""
    set_a_ceiling(screen, "UnMarked Stillaguamish Fall Fing", lambda step: None)
    main_screen(screen)
    screen.choose("Fishery", TROLL)
    yield "two quotas, slider", "Quota, slider", LEFT
    screen.click("Pin to compare")
    yield "two quotas, typed", "Quota", range(2000, 2000 + 100 * PRESSES, 100)
    screen.click("Pin to compare")
    screen.choose("Fishery", "NT Area 10 Sport")
    yield "effort", "Effort, slider", LEFT
    screen.click("Pin to compare")
    screen.choose("Group", "Puget Sound")
    screen.choose("Sector", "sport")
    yield "length limit, three pins", "Minimum length, slider", RIGHT
    for view, where in (("Stocks and fisheries", "the tables"), ("Rules in force", "the grid")):
        screen.click(view)
        yield f"16 quotas, in {where}", "Quota, slider", LEFT


def while_busy(screen: Screen) -> Medians:
    screen.click("How sure?")
    screen.field("Replicates").fill("11000")
    screen.click("Run replicates")
    main_screen(screen)
    medians = measure(screen, "16 quotas, while How sure? runs", "Quota, slider", LEFT, None)
    screen.click("How sure?")
    assert screen.page.locator("#sure").get_attribute("data-state") == "running", screen.text(
        "#sure"
    )
    screen.click("Stop")
    screen.finish("sure")
    return medians


def in_turn(screens: list[Screen]) -> list[Medians]:
    """The pages take turns, since a shared host's speed drifts within a minute."""

    def quiet() -> None:
        for screen in screens:
            screen.page.locator("#objectives[data-odds=running]").wait_for(state="detached")

    medians: list[Medians] = [{} for _ in screens]
    for kinds in zip(*map(season, screens), strict=True):
        for own, screen, presses in zip(medians, screens, kinds, strict=True):
            quiet()
            own |= measure(screen, *presses)
    for own, screen in zip(medians, screens, strict=True):
        quiet()
        own |= while_busy(screen)
    return medians


def rivers(screen: Screen) -> None:
    main_screen(screen)
    screen.choose("Fishery", TROLL)
    screen.odds()
    times = []
    for key in LEFT[:10]:
        times.append((*press(screen, "Quota, slider", key), *screen.page.evaluate(ODDS)))
    for what, target, own in zip(
        ("the figures", "all the rest", "the first chances", "all 1,000 replicates"),
        (TARGET_MS, TARGET_MS, ODDS_TARGET_MS, ODDS_TARGET_MS),
        zip(*times, strict=True),
        strict=True,
    ):
        show(f"{what} (median {statistics.median(own):.0f}): worst", max(own), "ms", target)
    late = []
    for key in LEFT[:10]:
        screen.page.wait_for_timeout(600)
        late.append(press(screen, "Quota, slider", key)[0])
    what = f"the figures, amid replicates (median {statistics.median(late):.0f}): worst"
    show(what, max(late), "ms", TARGET_MS)


def willapa(screen: Screen) -> None:
    screen.choose("Gear", "troll")
    measure(screen, "effort", "Effort, slider", LEFT)
    measure(screen, "effort, typed", "Effort", range(50, 50 + PRESSES))
    measure(screen, "season", "Season closes, slider", LEFT)
    screen.click("Pin to compare")
    measure(screen, "length limit, with a pin", "Minimum length, slider", RIGHT)
    screen.click("Minimum length back to ref")
    screen.enter("Quota", "4000")
    measure(screen, "a closing quota", "Quota, slider", LEFT, QUOTA_TARGET_MS)
    screen.choose("Gear", "sport")
    screen.enter("Quota", "500")
    screen.choose("How the quota is met", "Scale effort to take it")
    screen.choose("Gear", "net")
    screen.enter("Quota", "8000")
    measure(screen, "three quotas, one scaling", "Quota, slider", LEFT, QUOTA_TARGET_MS)


def run(checkout: Path, folder: Path, *words: object) -> subprocess.Popen[str]:
    """A command of that checkout's fishsim. Its meetings go in the folder."""
    more = {"PYTHONPATH": str(checkout), "FISHSIM_MEETINGS": tempfile.mkdtemp(dir=folder)}
    return subprocess.Popen(
        [sys.executable, "-m", "fishsim", *map(str, words)],
        cwd=folder,
        env=os.environ | more,
        stdout=subprocess.PIPE,
        text=True,
    )


@contextmanager
def page(browser: Any, checkout: Path, folder: Path, *files: object) -> Iterator[Screen]:
    with run(checkout, folder, "serve", *files, "--port", 0, "--no-browser") as server:
        try:
            assert server.stdout
            address = re.findall(r"http://\S+", server.stdout.readline())[0]
            with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
                yield Screen(context.new_page(), address)
        finally:
            server.kill()


def main(other: Path | None = None) -> None:
    database = reference("fram", "chinook-2020.mdb.gz")
    print(f"Key press to painted answer, {PRESSES} presses each. The changes add up.")
    print("The medians are for every figure on show, and then for the changes and notes too.")
    with chromium() as browser, tempfile.TemporaryDirectory() as scratch:
        checkouts = [*filter(None, [other and other.resolve()]), ROOT]
        print(f"FRAM run 194, in {' and then '.join(each.name for each in checkouts)}")
        with ExitStack() as stack:
            screens = []
            for number, checkout in enumerate(checkouts):
                (folder := Path(scratch, str(number))).mkdir()
                words = "import", "fram", database, "--run", 194, "--out", "."
                run(checkout, folder, *words).communicate()
                own = page(browser, checkout, folder, "study", "run-194.toml")
                screens.append(stack.enter_context(own))
            medians = in_turn(screens)
        if other:
            print(f"Each median, as a share of that in {other.name}")
            for what, taken in medians[1].items():
                show(what, taken / medians[0][what], "", 0.5)
        print("Run 194 with the rivers and the 18 ceilings of 2019")
        parts = map(fishsim.read_rules, (folder / "run-194.toml", RIVERS / "puget-sound-2019.toml"))
        whole = fishsim.Scenario("Season", extends=list(parts), ceiling=ceilings_2019())
        whole.save(folder / "season.toml")
        with page(browser, ROOT, folder, "study", "season.toml") as screen:
            rivers(screen)
        print("Willapa Chinook")
        with page(browser, ROOT, folder, reference("studies", "willapa-chinook")) as screen:
            willapa(screen)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
