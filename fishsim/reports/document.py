"""What a page is made of. Every string here is plain text: none is ever read as markup."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Mark = Literal["", "met", "missed", "gain", "loss", "quiet"]


@dataclass(frozen=True)
class Cell:
    """A formatted value with a smaller `note`. `bar`, from -1 to 1, draws a loss or a gain.

    `change` stands between the two, where the note is taken up by a verdict.
    """

    text: str
    note: str = ""
    mark: Mark = ""
    strong: bool = False
    bar: float | None = None
    change: str = ""


Row = Sequence[str | Cell]


@dataclass(frozen=True)
class Table:
    """Formatted cells. The first `text_columns` align left; a row of one cell is a subheading,
    or if it is marked quiet, a remark on the row above.

    A `folded` table opens with a click. A `roomy` one puts each note on a line of its own. A
    `brief` one fills the page's width, so that each row takes one line.
    """

    title: str
    headers: Row
    rows: Sequence[Row]
    caption: str = ""
    text_columns: int = 1
    folded: bool = False
    roomy: bool = False
    brief: bool = False


@dataclass(frozen=True)
class Illustration:
    """A figure, and how to read it. `folded` is the line to click, if it starts out of sight."""

    figure: Figure
    caption: str = ""
    folded: str = ""


@dataclass(frozen=True)
class Section:
    """A heading, then paragraphs (parted by blank lines), tables and figures.

    `details` are tables that come after the figures. `remarks` follow the text in smaller type,
    and `warnings` are set apart under those.
    """

    title: str
    text: str = ""
    tables: Sequence[Table] = ()
    figures: Sequence[Illustration | Figure] = ()
    details: Sequence[Table] = ()
    remarks: Sequence[str] = ()
    warnings: Sequence[str] = ()
