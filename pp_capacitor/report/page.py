"""A page as data, and its HTML."""

import base64
import io
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import jinja2

from ..text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Rows = list[list[str]]  # a table's cells, the header first
Draw = Callable[["Axes"], object]

_MOST_ROWS = 500
_WIDTH_INCHES = 9
_DOTS_PER_INCH = 170


@dataclass
class Section:
    """A heading with text, tables and a figure, all optional."""

    heading: str
    texts: Sequence[str] = ()
    tables: Sequence[Rows] = ()
    draw: Draw | None = None
    height: float = 3.6  # inches
    n_left: int = 1  # the columns of text; the others hold numbers


class Verdict(NamedTuple):
    """The badge under the headline."""

    text: str
    met: bool


class Tile(NamedTuple):
    """A leading figure, shown large."""

    name: str
    value: str


@dataclass
class Page:
    """A report. The first ``n_leading`` sections are the decision, which is all that a notebook shows."""

    title: str
    headline: str
    verdict: Verdict | None = None
    tiles: list[Tile] = field(default_factory=list)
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
    environment.filters["printable"] = printable
    environment.globals["most_rows"] = _MOST_ROWS
    return environment.get_template(name)


def _picture(draw: Draw, height: float) -> str:
    """Render a figure as PNG, whose size doesn't grow with the network as a vector drawing's would."""
    from matplotlib.figure import Figure  # slow to load, and every result imports this module

    figure = Figure(figsize=(_WIDTH_INCHES, height), layout="constrained")
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        draw(figure.add_subplot())
        figure.savefig(content, format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
    return base64.b64encode(content.getvalue()).decode()
