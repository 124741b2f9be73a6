"""Fills the templates of the reports."""

from collections.abc import Mapping
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from proofs_check.verification.report import outline

# Braces mean too much in LaTeX, so its templates have other brackets.
_LATEX = {
    "block_start_string": "<%",
    "block_end_string": "%>",
    "variable_start_string": "<<",
    "variable_end_string": ">>",
    "comment_start_string": "<!--",
    "comment_end_string": "-->",
}


def render(template: str, filters: Mapping[str, Any], **values: Any) -> str:
    syntax: dict[str, Any] = _LATEX if template.endswith(".tex") else {}
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=template.endswith(".html"),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        **syntax,
    )
    environment.filters.update(filters)
    environment.globals["outline"] = outline
    return environment.get_template(template).render(values)
