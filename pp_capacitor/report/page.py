"""A page as data, and its HTML."""

import base64
import io
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
from matplotlib.figure import Figure

from ..text import printable

_MOST_ROWS = 500


@dataclass
class Section:
    """A heading with text, tables (rows of cells, the header first) and a figure, all optional."""

    heading: str
    texts: Sequence[str] = ()
    tables: Sequence[Sequence[Sequence[str]]] = ()
    draw: Callable[..., Any] | None = None  # takes ax
    height: float = 3.6  # inches
    n_left: int = 1  # the columns of text; the others hold numbers


class Verdict(NamedTuple):
    """The badge under the headline."""

    text: str
    met: bool


@dataclass
class Page:
    """A report. The first ``n_leading`` sections are the decision, which is all that a notebook shows."""

    title: str
    headline: str
    verdict: Verdict | None = None
    tiles: list[tuple[str, str]] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    n_leading: int = 2

    def html(self) -> str:
        """Return the whole page, with its figures inside it."""
        return _template("page.html").render(page=self, sections=self.sections, picture=_picture)

    def fragment(self) -> str:
        """Return the leading tables, for a notebook."""
        return _template("sections.html").render(headline=self.headline, sections=self.sections[: self.n_leading])


def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True, trim_blocks=True
    )
    environment.filters["printable"], environment.globals["most_rows"] = printable, _MOST_ROWS
    return environment.get_template(name)


def _picture(section: Section) -> str:
    """Render a figure as PNG, whose size doesn't grow with the network as a vector drawing's would."""
    assert section.draw is not None
    figure, content = Figure(figsize=(9, section.height), layout="constrained"), io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        section.draw(ax=figure.add_subplot())
        figure.savefig(content, format="png", dpi=170, metadata={"Software": None})
    return base64.b64encode(content.getvalue()).decode()
