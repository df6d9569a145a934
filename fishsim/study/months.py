"""Months' names, where a table asks for a month, a period or the end of a season."""

from dataclasses import replace

from fishsim.calendar import MONTH_DAYS, MONTH_STARTS, Calendar, format_date
from fishsim.tables import Table
from fishsim.tables.dates import MONTHS

FIRST_DAYS = ("opens", "first_period", "recruit_period")
LAST_DAYS = ("closes", "last_period")


def with_months(table: Table, calendar: Calendar | None) -> Table:
    """The table, with each month's name as a synonym of what it means in this calendar."""
    if calendar is None:
        return table
    columns = []
    for column in table.columns:
        if column.name in ("month", "period", *FIRST_DAYS, *LAST_DAYS):
            meant = {name: _meaning(month, column.name, calendar) for name, month in MONTHS.items()}
            column = replace(column, synonyms={name: text for name, text in meant.items() if text})
        columns.append(column)
    return replace(table, columns=tuple(columns))


def _meaning(month: int, column: str, calendar: Calendar) -> str:
    """A month's number, a period's number or a date. Blank if the month is not what is asked."""
    if column == "month":
        return str(month)
    first = calendar.day(int(MONTH_STARTS[month - 1]))
    last = calendar.day(int(MONTH_STARTS[month - 1] + MONTH_DAYS[month - 1] - 1))
    day = last if column in LAST_DAYS else first
    period = int(calendar.period_of_day[day])
    starts, ends = calendar.edges[period] == first, calendar.edges[period + 1] == last + 1
    if (starts or column in LAST_DAYS) and (ends or column in FIRST_DAYS):
        return str(period + 1)
    return format_date(calendar.date(day)) if column in ("opens", "closes") else ""
