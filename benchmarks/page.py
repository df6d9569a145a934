"""Time the page in a browser, on FRAM run 194 and the real Willapa study.

Run it as `python -m benchmarks.page`. Each time runs from a key press to the first frame painted
after the new numbers are on the page.
"""

import statistics
import tempfile
import time
from collections.abc import Iterable

import fishsim
from benchmarks.measuring import reference, show
from tests.browser import chromium
from tests.web.driver import Screen, serving
from tests.web.test_meeting import TROLL, set_a_ceiling

PRESSES = 20
TARGET_MS, QUOTA_TARGET_MS = 300, 1000
LEFT, RIGHT = ["ArrowLeft"] * PRESSES, ["ArrowRight"] * PRESSES

WATCH = """() => {
    const answer = () => document.querySelector("#change-list").textContent;
    const before = answer();
    window.elapsed = new Promise((resolve, reject) => {
        setTimeout(() => reject(new Error("The page did not change.")), 20000);
        const pressed = ({ timeStamp }) => {
            // The tables are drawn in the same step as the list of changes.
            const observer = new MutationObserver(() => {
                if (answer() === before) return;
                observer.disconnect();
                const painted = () => resolve(performance.now() - timeStamp);
                requestAnimationFrame(() => setTimeout(painted));
            });
            const parts = { childList: true, subtree: true };
            observer.observe(document.querySelector("#change-list"), parts);
        };
        addEventListener("keydown", pressed, { capture: true, once: true });
    });
}"""


def measure(
    screen: Screen, what: str, label: str, keys: Iterable[str | int], target: int | None = TARGET_MS
) -> None:
    """Press each key on a control. A number is typed first, and timed from Enter."""
    times, began = [], time.process_time()
    for key in keys:
        screen.field(label).focus()
        if isinstance(key, int):
            screen.field(label).fill(str(key))
        screen.page.evaluate(WATCH)
        screen.page.keyboard.press("Enter" if isinstance(key, int) else key)
        times.append(screen.page.evaluate("() => window.elapsed"))
        screen.rest()
    server = 1000 * (time.process_time() - began) / len(times)
    usual = f"median {statistics.median(times):.0f}, server {server:.0f}"
    show(f"{what} ({usual}): worst", max(times), "ms", target)


def season(screen: Screen) -> None:
    set_a_ceiling(screen, "UnMarked Stillaguamish Fall Fing", lambda step: None)
    screen.choose("Fishery", TROLL)
    measure(screen, "two quotas, slider", "Quota, slider", LEFT)
    screen.click("Pin to compare")
    measure(screen, "two quotas, typed", "Quota", range(2000, 2000 + 100 * PRESSES, 100))
    screen.click("Pin to compare")
    screen.choose("Fishery", "NT Area 10 Sport")
    measure(screen, "effort", "Effort, slider", LEFT)
    screen.click("Pin to compare")
    screen.choose("Group", "Puget Sound")
    screen.choose("Sector", "sport")
    measure(screen, "length limit, three pins", "Minimum length, slider", RIGHT)
    screen.click("Rules in force")
    measure(screen, "16 quotas, in the grid", "Quota, slider", LEFT)
    screen.click("How sure?")
    screen.field("Replicates").fill("5000")
    screen.click("Run replicates")
    screen.click("Stocks and fisheries")
    measure(screen, "16 quotas, while replicates run", "Quota, slider", LEFT, None)
    screen.click("How sure?")
    screen.click("Stop")
    screen.finish("sure")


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


def main() -> None:
    imported = fishsim.import_fram(reference("fram", "chinook-2020.mdb.gz"), 194)
    print(f"Key press to painted answer, {PRESSES} presses each. The changes add up.")
    print("`server` is the mean processor time of this process, which also drives the browser.")
    with chromium() as browser, tempfile.TemporaryDirectory() as folder:
        print("FRAM run 194")
        with serving(fishsim.calibrate(imported.study)) as address:
            screen = Screen(browser.new_page(viewport={"width": 1366, "height": 768}), address)
            screen.load(imported.save(folder)[194][1])
            season(screen)
        print("Willapa Chinook")
        with serving(fishsim.calibrate(reference("studies", "willapa-chinook"))) as address:
            willapa(Screen(browser.new_page(viewport={"width": 1920, "height": 1080}), address))


if __name__ == "__main__":
    main()
