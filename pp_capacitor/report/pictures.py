"""Figures as the pictures of a page."""

import base64
import contextlib
import io
import warnings
from collections.abc import Iterator

from matplotlib.axes import Axes
from matplotlib.figure import Figure

_WIDTH_INCHES = 9
_DOTS_PER_INCH = 170


@contextlib.contextmanager
def page_axes(height: float) -> Iterator[Axes]:
    """Give axes as wide as a page, and of this height in inches. A name may have letters that the font lacks."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield Figure(figsize=(_WIDTH_INCHES, height), layout="constrained").add_subplot()


def as_png(ax: Axes) -> str:
    """Render the axes' figure as PNG, whose size doesn't grow with the network, in base 64."""
    content = io.BytesIO()
    # A user's own settings may crop saved figures, and a map's network would then not lie over its picture.
    whole = ax.figure.bbox_inches
    ax.figure.savefig(content, format="png", dpi=_DOTS_PER_INCH, bbox_inches=whole, metadata={"Software": None})
    return base64.b64encode(content.getvalue()).decode()
