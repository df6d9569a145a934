"""Time the what-if page in a browser, on the real Willapa study: `python -m benchmarks.page`.

Each time runs from a key press to the first frame painted after the new numbers are on the page.
"""

import statistics

import fishsim
from benchmarks.measuring import reference, show
from tests.browser import chromium
from tests.web.driver import Screen, serving

PRESSES = 20
TARGET_MS, QUOTA_TARGET_MS = 300, 1000

WATCH = """() => {
    const answer = () => document.querySelector("main").textContent;
    const before = answer();
    window.elapsed = new Promise((resolve, reject) => {
        setTimeout(() => reject(new Error("The page did not change.")), 20000);
        const pressed = ({ timeStamp }) => {
            const observer = new MutationObserver(() => {
                if (answer() === before) return;
                observer.disconnect();
                const painted = () => resolve(performance.now() - timeStamp);
                requestAnimationFrame(() => setTimeout(painted));
            });
            observer.observe(document.querySelector("#stocks tbody"), { childList: true });
        };
        addEventListener("keydown", pressed, { capture: true, once: true });
    });
}"""


def measure(screen: Screen, what: str, label: str, keys: list[str], target: int) -> None:
    """Press each key on a control. A number is typed first, and timed from Enter."""
    times = []
    for key in keys:
        screen.field(label).focus()
        if key.isdigit():
            screen.field(label).fill(key)
        screen.page.evaluate(WATCH)
        screen.press("Enter" if key.isdigit() else key)
        times.append(screen.page.evaluate("() => window.elapsed"))
    show(f"{what} (median {statistics.median(times):.0f} ms): worst", max(times), "ms", target)


def main() -> None:
    study = reference("studies", "willapa-chinook")
    left = ["ArrowLeft"] * PRESSES
    typed = [str(number) for number in range(50, 50 + PRESSES)]
    with serving(fishsim.calibrate(study)) as address, chromium() as browser:
        screen = Screen(browser.new_page(viewport={"width": 1920, "height": 1080}), address)
        print(f"Key press to painted answer, {PRESSES} presses each; the changes add up")
        screen.choose("Gear", "troll")
        measure(screen, "effort", "Effort, slider", left, TARGET_MS)
        measure(screen, "effort, typed", "Effort", typed, TARGET_MS)
        measure(screen, "season", "Season closes, slider", left, TARGET_MS)
        screen.click("Pin to compare")
        right = ["ArrowRight"] * PRESSES
        measure(screen, "minimum length, with a pin", "Minimum length, slider", right, TARGET_MS)
        screen.click("Minimum length back to base")
        screen.enter("Quota", "4000")
        measure(screen, "a closing quota", "Quota, slider", left, QUOTA_TARGET_MS)
        screen.choose("Gear", "sport")
        screen.enter("Quota", "500")
        screen.choose("How the quota is met", "Scale effort to take it")
        screen.choose("Gear", "net")
        screen.enter("Quota", "8000")
        measure(screen, "three quotas, one scaling effort", "Quota, slider", left, QUOTA_TARGET_MS)


if __name__ == "__main__":
    main()
