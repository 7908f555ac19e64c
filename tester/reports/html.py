"""A report as one HTML file that needs no other."""

from base64 import b64encode
from pathlib import Path

import jinja2

from ecgtester.signals.errors import printable

from .parts import COLOURS, DECLARED_TINT, SCOPE, Content


def as_html(report: Content) -> bytes:
    """Return the report as the bytes of one HTML file, with its pictures in it."""
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, finalize=_printable)
    environment.filters["base64"] = lambda data: b64encode(data).decode()
    environment.filters["css"] = _css_string
    template = Path(__file__).with_name("report.html").read_text(encoding="utf-8")
    page = environment.from_string(template)
    return page.render(report=report, colours=COLOURS, tint=DECLARED_TINT, scope=SCOPE).encode()


def _printable(value: object) -> object:
    return printable(value) if type(value) is str and not value.isprintable() else value


def _css_string(text: str) -> str:
    """Return text with all but letters and digits escaped, to stand between quotes in a style."""
    return "".join(c if c.isalnum() else f"\\{ord(c):06x}" for c in printable(text))
