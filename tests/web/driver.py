"""A server on a free port, and the page as a person works it."""

import threading
import tomllib
from contextlib import contextmanager

import pytest

OF_FISHERIES = ("catch", "value", "induced_deaths")
LONG = 600_000  # milliseconds: only a failure waits so long


@contextmanager
def serving(calibration, port=0, opened=None, meetings=None):
    """Yield the address of a page on this calibration, or else on the last of the meetings."""
    from waitress import wasyncore

    from fishsim.web.server import make_server

    server, address = make_server(calibration, port, opened, meetings)
    thread = threading.Thread(target=server.run, daemon=True)
    thread.start()
    try:
        yield address
    finally:
        server.task_dispatcher.shutdown()
        server.trigger.pull_trigger(lambda: wasyncore.close_all(server._map))
        thread.join(10)


class Screen:
    """Playwright's page, with the steps that tests share. Each waits until the page is at rest."""

    def __init__(self, page, address):
        self.page, self.address = page, address
        self.requests, self.faults = [], []
        page.set_default_timeout(120_000)
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("pageerror", lambda error: self.faults.append(error.stack))
        page.on("console", self._logged)
        page.on("dialog", lambda dialog: dialog.accept())
        page.goto(address)
        self.rest()

    def _logged(self, message):
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            self.faults.append(message.text)

    def rest(self):
        self.page.wait_for_selector("body[aria-busy=false]")

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def enter(self, label, text):
        self.field(label).fill(text)
        self.press("Enter")

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        self.rest()

    def choose(self, label, option):
        self.field(label).select_option(label=option)
        self.rest()

    def click(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()
        self.rest()

    def keep(self, which):
        self.page.get_by_role("radio", name=which).check()
        self.rest()

    def reload(self):
        self.page.reload()
        self.rest()

    def text(self, selector):
        return self.page.locator(selector).inner_text()

    def changes(self):
        return self.page.locator("#change-list span").all_inner_texts()

    def load(self, *paths, button="Load rules…"):
        with self.page.expect_file_chooser() as chooser:
            self.page.get_by_role("button", name=button).click()
        with self.page.expect_response("**/api/load"):
            chooser.value.set_files(paths)
        self.rest()

    def open(self, path, button="Choose files…"):
        """Choose the user's own files, and wait for what the page makes of them."""
        self.click("Open…")
        with self.page.expect_file_chooser() as chooser:
            self.click(button)
        chooser.value.set_files(path)
        self.page.locator("#about[open], #opener table, #opener .error:not(:empty)").wait_for(
            timeout=LONG
        )

    def go_to(self, action):
        """Do what loads the page again, on another meeting."""
        with self.page.expect_event("load"):
            action()
        self.rest()

    def open_meeting(self, path, button="Choose files…"):
        self.click("Open…")
        with self.page.expect_file_chooser() as chooser:
            self.click(button)
        self.go_to(lambda: chooser.value.set_files(path))

    def finish(self, view):
        """Wait for a view's long work."""
        self.page.wait_for_selector(
            f"#{view}:is([data-state=done], [data-state=failed])", timeout=LONG
        )
        assert self.text(f"#{view} > .error") == ""

    def quota(self, fishery, text):
        if self.page.get_by_role("button", name="Change the rules").is_visible():
            self.click("Change the rules")
        self.choose("Fishery", fishery)
        self.enter("Quota", text)

    def pin(self, name):
        self.enter("Now: the scenario's name", name)
        self.click("Pin to compare")

    def pins(self):
        return self.page.locator("#pins [aria-label^=Open]").all_inner_texts()

    def aside(self):
        return self.page.locator("#aside option").all_text_contents()[1:-1]

    def odds(self):
        """Wait for every replicate. Returns {objective: its chance in each column}."""
        self.page.wait_for_selector("#objectives[data-odds=done]", timeout=LONG)
        return self.chances()

    def chances(self):
        return dict(
            self.page.locator("#objectives :is(tbody, tfoot) tr").evaluate_all(
                """(rows) => rows.map((row) => [
                    (row.querySelector("th .link") ?? row.cells[0]).textContent,
                    [...row.querySelectorAll(".chance")].map((cell) => cell.textContent),
                ])"""
            )
        )

    def paste(self, label, text):
        self.field(label).evaluate(
            """(input, text) => {
                const clipboardData = new DataTransfer();
                clipboardData.setData("text/plain", text);
                input.dispatchEvent(new ClipboardEvent("paste", { clipboardData }));
            }""",
            text,
        )
        self.rest()

    def cell(self, fishery, time):
        return self.page.locator(f'#grid button[aria-label^="{fishery}, {time}:"]')

    def edit_cell(self, fishery, time, **fields):
        self.cell(fishery, time).click()
        for label, text in fields.items():
            field = self.page.locator("#cell").get_by_label(label.replace("_", " "), exact=True)
            (field.first.select_option if label == "Keep" else field.first.fill)(text)
        self.click("Apply")

    def rows(self, selector):
        """The text of each cell in the body of a table."""
        return self.page.locator(f"{selector} tbody tr").evaluate_all(
            "(rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent))"
        )

    def download(self, button):
        if self.page.locator("#downloads").get_by_label(button, exact=True).count():
            self.click("More downloads")
        with self.page.expect_download() as download:
            self.click(button)
        return download.value

    def rules(self):
        """The scenario, as its downloaded rule file has it, without its name."""
        content = tomllib.loads(self.download("Download rules").path().read_text("utf-8"))
        del content["name"]
        return content

    def numbers(self, table, column):
        """{row's name: its numbers} in the base, pin or now columns of stocks or fisheries."""
        rows = self.page.locator(f"#{table} tbody tr").evaluate_all(
            """(rows, column) => rows.map((row) => [
                row.cells[0].textContent,
                [...row.querySelectorAll(`td.${column}`)].map((cell) => cell.textContent),
            ])""",
            column,
        )
        return {
            name: [float(cell.replace(",", "") or "nan") for cell in cells] for name, cells in rows
        }

    def assert_shows(self, stocks, fisheries, column="now", measures=OF_FISHERIES):
        """The page's numbers are those of these result tables, to the nearest fish."""
        whole = {name: fisheries[f"whole_{name}"] for name in ("catch", "value")}
        for table, name, rows, shown in (
            ("stocks", "stock", stocks, ["spawners"]),
            ("fisheries", "fishery", fisheries.assign(**whole), measures),
        ):
            assert self.numbers(table, column) == {
                row[name]: pytest.approx([row[measure] for measure in shown], abs=0.5001)
                for row in rows.to_dict("records")
            }

    def assert_runs(self, calibration, scenario, column="now", year=None):
        result = calibration.run(scenario)
        own = "scenario == @scenario.name" + (" and year == @year" if year else "")
        self.assert_shows(result.stocks.query(own), result.fisheries.query(own), column)
