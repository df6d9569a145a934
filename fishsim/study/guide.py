"""The schema in words, for the starter study and for workbooks."""

import textwrap
from collections.abc import Iterator

from fishsim.study.schema import REQUIRED, TABLES
from fishsim.study.settings import SETTINGS
from fishsim.tables import Column, Table


def need(column: Column, table: Table | None = None) -> str:
    """'required', 'optional' or 'default 1'."""
    if table and column.name in table.one_of:
        return " or ".join(table.one_of)
    if column.default is None:
        return "required" if column.required else "optional"
    if isinstance(column.default, str):
        return f"default {column.default}"
    if isinstance(column.default, bool):
        return f"default {'yes' if column.default else 'no'}"
    return f"default {column.default:g}"


def sections(settings_name: str) -> Iterator[tuple[str, str, list[tuple[str, str, str]]]]:
    """For the settings and each table: its name, what it is, and (column, need, explanation)."""
    yield (
        settings_name,
        "Settings for the whole study.",
        [(column.name, need(column), column.explanation) for column in SETTINGS.values()],
    )
    for name, table in TABLES.items():
        yield (
            name,
            table.explanation if name in REQUIRED else f"Optional. {table.explanation}",
            [(column.name, need(column, table), column.explanation) for column in table.columns],
        )


def guide_text(settings_name: str) -> str:
    lines = []
    for name, explanation, columns in sections(settings_name):
        lines += ["", name if name == settings_name else f"{name}.csv", f"  {explanation}", ""]
        for column, needed, meaning in columns:
            start = f"  {column:<23}{needed:<21}"
            lines += textwrap.wrap(meaning, 100, initial_indent=start, subsequent_indent=" " * 46)
    return "\n".join(lines) + "\n"
