"""Finding room on a map for a symbol or a label."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Affine2D

from .style import POINTS_PER_INCH

# The ink of one square point. To cross a branch is better than to cover a symbol, and that than to cover a label.
_BRANCH_INK, _SYMBOL_INK, _LABEL_INK = 1, 10, 1000
_BORDER = 40  # points around the axes, so that a box at their edge is still on the sheet. They count as inked.
_ANGLES = np.radians([45, 135, -45, -135, 90, -90, 0, 180, 67, 113, -67, -113, 22, 158, -22, -158])  # the best first
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_SAMPLES_PER_LINE = 100  # about one to a point, on the long branches of a small network


class Spot(NamedTuple):
    """The middle of a box beside a place."""

    place: np.ndarray
    offset: np.ndarray  # from the place that it is beside, in points
    covers_a_label: bool


class FreeSpace:
    """A sheet that knows where a map has ink. Places are in the map's coordinates, and sizes in points.

    Make it once the axes have their limits, their legend and their colour bar.
    """

    def __init__(self, ax: Axes) -> None:
        figure = ax.figure.figure  # the whole figure, also where the axes are in a subfigure
        figure.draw_without_rendering()  # settles the size of the axes
        scale = POINTS_PER_INCH / figure.dpi
        from_pixels = Affine2D().translate(-ax.bbox.x0, -ax.bbox.y0).scale(scale).translate(_BORDER, _BORDER)
        self._to_sheet = (ax.transData + from_pixels).frozen()
        self._ink = np.pad(np.zeros(np.ceil(ax.bbox.size * scale).astype(int)), _BORDER, constant_values=_BRANCH_INK)

    def add_lines(self, lines: np.ndarray, *, marked: bool = False) -> None:
        """Note lines, given by line, corner and coordinate. A marked one counts as a symbol."""
        along = np.linspace(lines[:, :-1], lines[:, 1:], _SAMPLES_PER_LINE).reshape(-1, 2)
        x, y = self._cells(self._to_sheet.transform(along)).T
        self._ink[x, y] = np.maximum(self._ink[x, y], _SYMBOL_INK if marked else _BRANCH_INK)

    def add_symbols(self, places: np.ndarray, width: float) -> None:
        """Note a symbol at each place."""
        for middle in self._to_sheet.transform(places):
            box = self._box(middle, np.array([width, width]))
            box[:] = np.maximum(box, _SYMBOL_INK)

    def add_label(self, place: np.ndarray, size: np.ndarray) -> None:
        """Note a label of this width and height."""
        self._box(self._to_sheet.transform(place), size)[:] = _LABEL_INK

    def beside(self, place: np.ndarray, size: np.ndarray, gap: float) -> Spot:
        """Find the emptiest spot for a box of this width and height, at a gap from a place."""
        middle = self._to_sheet.transform(place)
        offsets = _DIRECTIONS * (gap + size / 2)
        offset = min(offsets, key=lambda offset: self._box(middle + offset, size).sum())
        covers_a_label = bool((self._box(middle + offset, size) == _LABEL_INK).any())
        return Spot(self._to_sheet.inverted().transform(middle + offset), offset, covers_a_label)

    def _cells(self, points: np.ndarray) -> np.ndarray:
        """A bus that has no place is NaN, and falls in a corner of the border."""
        return np.clip(np.round(np.nan_to_num(points)), 0, np.array(self._ink.shape) - 1).astype(int)

    def _box(self, middle: np.ndarray, size: np.ndarray) -> np.ndarray:
        left, bottom = self._cells(middle - size / 2)
        width, height = np.ceil(size).astype(int)
        return self._ink[left : left + width, bottom : bottom + height]
