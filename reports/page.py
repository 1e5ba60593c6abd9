"""Fills a template. Every page extends `base.html`, and is one file that loads nothing."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from reports import formatting


def render_page(template: str, **context: object) -> str:
    return _environment().get_template(template).render(context)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.globals["fmt"] = formatting
    environment.filters["css_string"] = _css_string
    environment.filters["remark"] = formatting.remark_text
    return environment


def _css_string(text: str) -> Markup:
    """HTML's escapes mean nothing inside <style>, so text that goes there takes those of CSS."""
    return Markup('"' + "".join(c if c.isascii() and c.isalnum() else f"\\{ord(c):x} " for c in text) + '"')
