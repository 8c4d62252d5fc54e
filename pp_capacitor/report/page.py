"""A page as data, and its HTML."""

import base64
import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import jinja2

from ..text import printable
from .drawable import SolvedNetwork

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Rows = list[list[str]]  # a table's cells, the header first
Draw = Callable[["Axes"], object]

_MOST_ROWS = 500
_FOLDER = Path(__file__).parent


@dataclass
class Section:
    """A heading with text, tables, a figure and a map, all optional."""

    heading: str
    texts: Sequence[str] = ()
    tables: Sequence[Rows] = ()
    draw: Draw | None = None
    height: float = 3.6  # inches
    n_left: int = 1  # the columns of text; the others hold numbers
    map_of: SolvedNetwork | None = None


class Verdict(NamedTuple):
    """The badge under the headline."""

    text: str
    met: bool
    caution: str = ""  # stands beside it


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
        return _template("page.html").render(
            page=self, sections=self.sections, picture=_picture, map_html=map_html, script_hash=_script_hash()
        )

    def fragment(self) -> str:
        """Return the leading tables, for a notebook."""
        headline = f"{self.headline} {self.verdict.caution if self.verdict else ''}".strip()
        return _template("sections.html").render(headline=headline, sections=self.sections[: self.n_leading])


def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(loader=jinja2.FileSystemLoader(_FOLDER), autoescape=True, trim_blocks=True)
    environment.filters["printable"] = printable
    environment.globals["most_rows"] = _MOST_ROWS
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.get_template(name)


def _picture(draw: Draw, height: float) -> str:
    from .pictures import as_png, page_axes  # matplotlib is slow to load, and every result imports this module

    with page_axes(height) as ax:
        draw(ax)
        return as_png(ax)


def map_html(network: SolvedNetwork) -> str:
    """Return a map that can be zoomed, with the style and the script that it needs."""
    from .zoomable_map import zoomable_map  # here, since it loads matplotlib

    return _template("map.html").render(map=zoomable_map(network), script=_script())


def _script() -> str:
    return (_FOLDER / "map.js").read_text(encoding="utf-8")


def _script_hash() -> str:
    """Name the one script that a page's Content-Security-Policy lets run."""
    return "sha256-" + base64.b64encode(hashlib.sha256(_script().encode()).digest()).decode()
