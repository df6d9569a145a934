"""A rule file laid out as a workbook to edit. `workbook.py` reads it again."""

from collections.abc import Iterator, Mapping
from typing import Any

from fishsim.regulations import values
from fishsim.regulations.cells import to_cell
from fishsim.regulations.clauses import AMOUNTS, EVERY_TABLE, FISH, TOP_KEYS
from fishsim.regulations.workbook import ADJUSTMENTS, MOST_ROWS, SEQUENCE, TOP_SHEET
from fishsim.tables.writing import HEADER, input_workbook, write_cell, write_text

Row = dict[str, Any]
TOP_HELP = {
    "name": "What the results call it. Left blank, it is the name of this file.",
    "description": "A line for the report.",
    "years": "How many years to run.",
    "extends": "The rule files that this one builds on, in order, parted by semicolons.",
}
LAYOUT = (
    "Each other sheet is one kind of table. A row is a table, and a column is a key. Leave a cell "
    "blank to leave the key out, and part a list with semicolons. Add rows at the foot. You may "
    "sort and filter, since rows apply in the order of their sequence, and those with none last."
)
HELP = {  # in the order of the sheets
    "quota": "Fish of all stocks, for a fishery and its dates. Change the number. Where next_year "
    "is yes, it is for the next winter.",
    "rule": "Effort, seasons, length limits and retention. Effort is a factor: 0.8 is a cut of a "
    "fifth, 1.2 a rise, and 0 closes. Where there is a quota, change that instead.",
    "abundance": "Forecasts, by stock and age. Give one of number (fish at sea), terminal_run, "
    "escapement and scale.",
    "ceiling": "The highest exploitation rate allowed, on a stock or a population.",
    "goal": "The fewest spawners wanted, of a stock or a population.",
    "share": "The share of the catch that some fisheries are to have: at_least, at_most or both.",
    "population": "A part of a stock that goes up one river: its share, or its forecast.",
    "river_fishery": "Fishing in a river. Give one of rate, catch and encounters.",
    "local_fishery": "A fishery at sea that takes only some populations of a stock.",
    "harvest_rate": "Sets the effort of some fisheries to take this rate of a terminal run.",
    "escapement_goal": "Sets the effort of some fisheries to leave this number of spawners.",
    "exploitation_goal": "Sets the effort of some fisheries to give a stock this rate.",
    "recruitment": "The recruits of later years.",
    "natural_mortality": "A factor on natural mortality.",
    "opening": "A second kind of fishing beside a fishery's own, such as non-retention.",
    "forecast_method": "Whose catch a stock's terminal run counts, and its age 2 for each fish of "
    "age 3.",
    ADJUSTMENTS: "Rules that fit the base rates to this season: stock-fishery scalers and "
    "sublegal encounters. A proposal leaves them alone.",
}
MACHINERY = ("recruitment", "opening", "forecast_method", ADJUSTMENTS)  # last, with grey tabs
_FIRST = ("name", "stock", "mark", "population", "river", "fishery", "from", "to", "next_year")
_FROZEN = ("name", "stock", "mark", "age", "fishery")
_LAST = {
    "imported": "An import wrote this row. Leave it blank in your own.",
    SEQUENCE: "Rows apply in this order, however they are sorted. Leave it blank in your own.",
}
_NUMBERS: tuple[values.Reader, ...] = (
    *values.NUMBERS,
    values.numbers_of_fish,
    values.positive,
    values.whole,
    values.ages,
)
_NUMBERS += (values.rate_limit, values.fish_limit, values.chance)


def workbook_bytes(content: Mapping[str, Any], *, form: str = "") -> bytes:
    """`content` is that of a rule file. Every kind of table gets its sheet, even an empty one.

    A `form` is a line of help, for a workbook of only the sheets in use, whose rows have no order.
    """
    rows: dict[str, list[Row]] = {name: [] for name in HELP}
    for table in EVERY_TABLE:
        for sequence, keys in enumerate(content.get(table, ()), start=1):
            is_fit = keys.get("imported") and keys.keys() & {*FISH, "sublegal_ratio"}
            row = keys if form else keys | {SEQUENCE: sequence}
            rows[ADJUSTMENTS if table == "rule" and is_fit else table] += _by_age(row)
    names = [name for name in HELP if rows[name] or not (form or name == ADJUSTMENTS)]
    names.sort(key=lambda name: (name in MACHINERY, not rows[name]))

    def fill(book: Any) -> None:
        styles = {
            "header": book.add_format(HEADER),
            "spare": book.add_format(HEADER | {"bold": False, "bg_color": "#F2F2F2"}),
            "help": book.add_format({"italic": True, "font_color": "#44546A"}),
            "text": book.add_format({"num_format": "@"}),
            "grey": book.add_format({"font_color": "#767676"}),
            "fish": book.add_format({"num_format": "[>=100]#,##0;[=0]0;0.0#"}),
            "wrapped": book.add_format({"num_format": "@", "text_wrap": True, "valign": "top"}),
        }
        _write_top(book.add_worksheet(TOP_SHEET), content, styles)
        for name in names:
            sheet = book.add_worksheet(name)
            sheet.write_string(0, 0, form or HELP[name], styles["help"])
            _write_table(sheet, name, _sorted(rows[name]), styles)
        book.worksheets()[bool(form)].activate()

    return input_workbook(fill)


def _by_age(keys: Row) -> list[Row]:
    key = next((key for key in AMOUNTS if isinstance(keys.get(key), list)), "")
    pairs = zip(keys["age"], keys[key], strict=True) if key else ()
    return [keys | {"age": age, key: number} for age, number in pairs] or [keys]


def _sorted(rows: list[Row]) -> list[Row]:
    """By fishery, in the order in which they first come, and then by date. A time step that runs
    over the new year is the first, as Chinook's October to April is."""
    order = {name: n for n, name in enumerate(dict.fromkeys(str(r.get("fishery")) for r in rows))}
    spans = [(row.get("from"), row.get("to")) for row in rows]
    wrapping = (a for a, b in spans if isinstance(a, str) and isinstance(b, str) and a > b)
    start = min(wrapping, default="")

    def key(row: Row) -> tuple[object, ...]:
        first = f"{row.get('from', start):0>3}"
        return order[str(row.get("fishery"))], bool(row.get("next_year")), first < start, first

    is_by_fishery = not any(row.keys() & {*AMOUNTS[1:], "age_2_ratio"} for row in rows)
    return sorted(rows, key=key) if is_by_fishery else rows


def _write_top(sheet: Any, content: Mapping[str, Any], styles: Mapping[str, Any]) -> None:
    for place, width in enumerate((14, 60, 70)):
        sheet.set_column(place, place, width, styles["wrapped"])
    sheet.write_row(0, 0, ["key", "value", "meaning"], styles["header"])
    for row, (key, meaning) in enumerate(TOP_HELP.items(), start=1):
        sheet.write_row(row, 0, [key, None, meaning], styles["wrapped"])
        if key in content:
            reader = values.file_names if key == "extends" else TOP_KEYS[key]
            write_text(sheet, row, 1, str(to_cell(content[key], reader)), styles["wrapped"])
    sheet.write_string(len(TOP_HELP) + 2, 2, LAYOUT, styles["wrapped"])


def _columns(table: str, rows: list[Row]) -> Iterator[tuple[str, bool]]:
    """Each key, and whether it is in use. Those in use come first, with the amount after what
    picks it out, since that is what people edit."""
    used = {key for row in rows for key in row} or set(EVERY_TABLE[table])
    keys = [key for key in EVERY_TABLE[table] if key not in _LAST]
    first = [key for key in _FIRST if key in keys and rows]
    if table == "abundance":
        first = ["stock", "mark", "age"]
    elif table == "rule":
        first = [key for key in first if key != "stock"]
    amounts = [key for key in (*AMOUNTS, "effort") if key in keys and rows]
    for key in sorted(dict.fromkeys([*first, *amounts, *keys]), key=lambda key: key not in used):
        yield key, key in used
    yield from ((key, False) for key in _LAST if key in EVERY_TABLE[table] or key == SEQUENCE)


def _write_table(sheet: Any, name: str, rows: list[Row], styles: Mapping[str, Any]) -> None:
    table = "rule" if name == ADJUSTMENTS else name
    columns, frozen = list(_columns(table, rows)), 0
    for place, (key, is_used) in enumerate(columns):
        reader = EVERY_TABLE[table].get(key, values.whole)
        cells = {n: to_cell(row[key], reader) for n, row in enumerate(rows, 2) if key in row}
        longest = max((len(cell) for cell in cells.values() if isinstance(cell, str)), default=0)
        # The text format stops a spreadsheet from turning 07-01 or 3-5 into a date.
        style = "grey" if key in _LAST else "fish" if key in AMOUNTS else "text"
        is_number = reader in _NUMBERS and style == "text"
        least = (
            28
            if key in ("name", "stock", "population", "fishery") and not rows
            else 12
            if key in AMOUNTS
            else 8
        )
        width = min(max(longest + 2, len(key) + 4, least), 48)
        sheet.set_column(place, place, width, None if is_number else styles[style])
        sheet.write_string(1, place, key, styles["header" if is_used else "spare"])
        for row, cell in cells.items():
            write_cell(sheet, row, place, cell)
        if key in _LAST:
            sheet.data_validation(
                1, place, 1, place, {"validate": "any", "input_message": _LAST[key]}
            )
        elif reader is values.flag or isinstance(reader, values.Choice):
            words = list(getattr(reader, "words", ("yes", "no")))
            menu = {"validate": "list", "source": words, "show_error": False}
            sheet.data_validation(2, place, MOST_ROWS, place, menu)
        frozen += frozen == place and key in _FROZEN and (not place or table == "abundance")
    sheet.freeze_panes(2, frozen)
    sheet.autofilter(1, 0, len(rows) + 1, len(columns) - 1)
    if name in MACHINERY:
        sheet.set_tab_color("#A6A6A6")
