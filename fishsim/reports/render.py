"""Sections as one HTML file that needs no script, font or connection."""

import functools
import re
from collections.abc import Sequence
from importlib.resources import files

import jinja2
import matplotlib as mpl
from markupsafe import Markup
from matplotlib.figure import Figure

from fishsim.errors import count
from fishsim.reports.document import Cell, Illustration, Section
from fishsim.reports.style import figure_bytes
from fishsim.study import Study

PIXELS_PER_INCH = 104


@functools.cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters |= {"cell": _cell, "illustration": _illustration, "svg": _svg}
    folder = files("fishsim.reports") / "templates"
    style = Markup((folder / "page.css").read_text(encoding="utf-8"))
    page = (folder / "page.html").read_text(encoding="utf-8")
    return environment.from_string(page, globals={"style": style})


def render(kind: str, study: Study, sections: Sequence[Section]) -> str:
    anchors: list[str] = []
    for section in sections:
        anchor = "-".join(re.findall("[a-z0-9]+", section.title.lower())) or "section"
        anchors.append(f"{anchor}-{len(anchors)}" if anchor in anchors else anchor)
    facts = [
        count(len(study.stocks), "stock"),
        count(study.fisheries["fishery"].nunique(), "fishery", "fisheries"),
        count(len(study.areas), "area"),
        count(len(study.calendar), "period"),
    ]
    return _template().render(
        kind=kind,
        title=study.name or "Study",
        description=study.description,
        facts=facts,
        sections=list(zip(anchors, sections, strict=True)),
    )


def _cell(value: object) -> Cell:
    return value if isinstance(value, Cell) else Cell(str(value))


def _illustration(value: Illustration | Figure) -> Illustration:
    return value if isinstance(value, Illustration) else Illustration(value)


def _svg(figure: Figure, prefix: str) -> Markup:
    """A figure as inline SVG whose text can be searched, and whose ids are its own."""
    with mpl.rc_context({"svg.fonttype": "none", "svg.image_inline": True}):
        svg = figure_bytes(figure, "svg").decode("utf-8")
    opening = re.search(r'<svg [^>]*viewBox="([^"]*)"[^>]*>', svg)
    assert opening
    body = re.sub(r"(?s)<(metadata|style)\b.*?</\1>", "", svg[opening.end() :])

    def own_ids(tag: re.Match[str]) -> str:  # users' text holds no "<", so it is never a tag
        text = re.sub(r'^<g id="[^"]*"', "<g", " ".join(tag[0].split()))
        text = re.sub(r"(font(?:-family)?: [^;\"']*)'[^;\"]*", r"\1sans-serif", text)
        if text.startswith("<path"):  # a hundredth of a point is fine enough, and halves the file
            text = re.sub(r"(\.\d\d)\d+", r"\1", text)
        return re.sub(r'( id="|href="#|url\(#)', rf"\g<1>{prefix}-", text)

    body = re.sub(r"<[^>]*>", own_ids, re.sub(r">\s*\n\s*<", "><", body))
    start = Markup('<svg viewBox="{}" width="{:.0f}" role="img" aria-label="{}">').format(
        opening[1], figure.get_figwidth() * PIXELS_PER_INCH, figure.get_label() or "Figure"
    )
    return start + Markup(body)
