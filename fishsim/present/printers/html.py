"""A document as HTML: one file that needs no script, font or connection, or a notebook's output."""

from __future__ import annotations

import functools
import re
import threading
from typing import TYPE_CHECKING

import jinja2
from markupsafe import Markup

from fishsim.notes import Screen
from fishsim.present.document import Document, Illustration, prepared

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PIXELS_PER_INCH = 104
_DRAWING = threading.Lock()  # Matplotlib's settings are shared by every thread


@functools.cache
def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters |= {"illustration": _illustration, "svg": _svg}
    return environment.get_template(f"{name}.html")


def page(document: Document, screen: Screen) -> str:
    """The report."""
    assert document.report
    with _DRAWING:
        words = prepared(document, document.report(), screen)
        anchors: list[str] = []
        for section in words.sections:
            anchor = "-".join(re.findall("[a-z0-9]+", section.title.lower())) or "section"
            anchors.append(f"{anchor}-{len(anchors)}" if anchor in anchors else anchor)
        sections = list(zip(anchors, words.sections, strict=True))
        return _template("page").render(document=document, sections=sections, words=words)


def fragment(document: Document) -> str:
    """The summary, for a notebook."""
    words = prepared(document, document.summary, "python")
    return _template("notebook").render(document=document, words=words)


def _illustration(value: Illustration | Figure) -> Illustration:
    return value if isinstance(value, Illustration) else Illustration(value)


def _svg(figure: Figure, prefix: str) -> Markup:
    """A figure as inline SVG whose text can be searched, and whose ids are its own."""
    import matplotlib as mpl

    from fishsim.present.figures.style import figure_bytes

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
