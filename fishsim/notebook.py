"""What every summary in a notebook shares."""

from collections.abc import Iterable
from html import escape


def notebook_html(body: str, notes: Iterable[object]) -> str:
    """`body` is HTML already. The classes keep MathJax from typesetting a name such as $x^2$."""
    items = "".join(f"<li>{escape(str(note))}</li>" for note in notes)
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}<ul>{items}</ul></div>'
