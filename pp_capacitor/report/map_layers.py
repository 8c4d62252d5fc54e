"""What matplotlib has drawn on a map, as layers of SVG that a page can zoom.

matplotlib's own SVG has an element for each branch and each bus, and doesn't say which place a label belongs to. Here
many lines or dots share a path, and a symbol or a label is pinned to its place. Lengths are in points,
from the figure's top left corner.
"""

import itertools
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import to_hex
from matplotlib.path import Path
from matplotlib.text import Annotation
from matplotlib.transforms import Affine2D, Transform

from .style import POINTS_PER_INCH

# A large network is drawn finely. As one zooms in, its parts grow to these widths, which a small one's have.
_FULL_LINE, _FULL_DOT, _FULL_SYMBOL = 1.2, 6.0, 9.0
_LINES_PER_PATH = 50  # neighbours, so that a browser can skip the paths that are out of sight
_COMMANDS = {Path.MOVETO: "M", Path.LINETO: "L", Path.CURVE3: "Q", Path.CURVE4: "C"}


class Stroke(NamedTuple):
    """Lines or dots of one colour."""

    colour: str
    path: str


class Symbol(NamedTuple):
    """An outline around a place."""

    place: str
    path: str


class Label(NamedTuple):
    """A text, with its middle at ``x`` and ``y`` from a place."""

    place: str
    text: str
    x: float
    y: float
    font_size: float
    frame: str  # a path, or empty


class Layer(NamedTuple):
    """One of matplotlib's artists."""

    line_width: float
    line_colour: str = "none"
    fill: str = "none"
    dashed: bool = False
    most_growth: float = 1  # how many times its size on the screen may grow with the zoom
    strokes: tuple[Stroke, ...] = ()
    symbols: tuple[Symbol, ...] = ()
    label: Label | None = None


def pixels_to_page(ax: Axes) -> Transform:
    """Return the transform from matplotlib's pixels to the SVG's points."""
    scale = POINTS_PER_INCH / ax.figure.dpi
    return Affine2D().translate(0, -ax.figure.bbox.height).scale(scale, -scale)


def layers_of(ax: Axes) -> list[Layer]:
    """Return the collections and the labels of a map that has been drawn, the lowest first."""
    to_page = (ax.transData + pixels_to_page(ax)).frozen()
    layers = []
    for artist in sorted([*ax.collections, *ax.texts], key=lambda artist: artist.get_zorder()):
        if isinstance(artist, Annotation):
            layers.append(_label(artist, to_page))
        elif isinstance(artist, LineCollection):
            layers.append(_lines(artist, to_page))
        elif artist.get_array() is not None:  # coloured by a value
            layers.append(_dots(artist, to_page))
        else:
            layers.append(_symbols(artist, to_page))
    return layers


def _lines(lines: LineCollection, to_page: Transform) -> Layer:
    on_page = (to_page.transform(line.vertices) for line in lines.get_paths())
    left_to_right = sorted((line for line in on_page if np.isfinite(line).all()), key=lambda line: line[0, 0])
    steps = ["M" + " ".join(map(_point, line)) for line in left_to_right]
    colour = _colour(lines.get_edgecolor())
    strokes = tuple(
        Stroke(colour, "".join(steps[first : first + _LINES_PER_PATH]))
        for first in range(0, len(steps), _LINES_PER_PATH)
    )
    width = lines.get_linewidth()[0]
    _, dashes = lines.get_linestyle()[0]
    return Layer(width, dashed=bool(dashes), most_growth=max(_FULL_LINE / width, 1), strokes=strokes)


def _dots(dots: PathCollection, to_page: Transform) -> Layer:
    """Draw each dot as a line of no length with round ends, so that a browser redraws thousands at once."""
    places = _places(dots, to_page)
    shown = np.isfinite(places).all(axis=1)
    coloured = zip(map(to_hex, dots.get_facecolor()[shown]), places[shown])
    strokes = tuple(
        Stroke(colour, "".join(f"M{_point(place)}h0" for _, place in run))
        for colour, run in itertools.groupby(coloured, key=lambda dot: dot[0])
    )
    width = np.sqrt(dots.get_sizes()[0])
    return Layer(width, most_growth=max(_FULL_DOT / width, 1), strokes=strokes)


def _symbols(symbols: PathCollection, to_page: Transform) -> Layer:
    scale = np.sqrt(symbols.get_sizes()[0])
    shapes = [shape.transformed(Affine2D().scale(scale, -scale)) for shape in symbols.get_paths()]
    outlines = itertools.cycle(map(_outline, shapes))
    pinned = zip(_places(symbols, to_page), outlines)
    width = max(np.ptp(shape.vertices, axis=0).max() for shape in shapes)
    return Layer(
        line_width=symbols.get_linewidth()[0],
        line_colour=_colour(symbols.get_edgecolor()),
        fill=_colour(symbols.get_facecolor()),
        most_growth=max(_FULL_SYMBOL / width, 1),
        symbols=tuple(Symbol(_point(place), outline) for place, outline in pinned if np.isfinite(place).all()),
    )


def _label(note: Annotation, to_page: Transform) -> Layer:
    place = to_page.transform(note.xy)
    to_place = pixels_to_page(note.axes) + Affine2D().translate(*-place)
    x, y = to_place.transform(note.get_window_extent().get_points()).mean(axis=0)
    text = note.get_text().replace(r"\$", "$")  # a page knows no mathematics
    label = Label(_point(place), text, x, y, note.get_fontsize(), frame="")
    frame = note.get_bbox_patch()
    if frame is None:
        return Layer(0, label=label)
    outline = _outline(frame.get_path().transformed(frame.get_transform() + to_place))
    edge, fill = _colour([frame.get_edgecolor()]), _colour([frame.get_facecolor()])
    return Layer(frame.get_linewidth(), edge, fill, label=label._replace(frame=outline))


def _places(collection: PathCollection, to_page: Transform) -> np.ndarray:
    """A place is NaN in an island that has no geodata."""
    return to_page.transform(np.ma.filled(collection.get_offsets(), np.nan))


def _outline(shape: Path) -> str:
    steps = []
    for numbers, code in shape.iter_segments(simplify=False):
        if code == Path.CLOSEPOLY:
            steps.append("Z")
        else:
            steps.append(_COMMANDS[code] + " ".join(f"{number:z.3g}" for number in numbers))
    return "".join(steps)


def _point(place: np.ndarray) -> str:
    """Write a place finely enough for the deepest zoom."""
    return f"{place[0]:.3f},{place[1]:.3f}"


def _colour(colours: np.ndarray | list[tuple[float, ...]]) -> str:
    return to_hex(colours[0], keep_alpha=True) if len(colours) else "none"
