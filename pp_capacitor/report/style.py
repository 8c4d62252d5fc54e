"""What all the figures share: colours, axes and labels."""

import matplotlib.pyplot as plt
from matplotlib.axes import Axes

from ..text import printable

BEFORE = "#9aa3ad"
AFTER = "#1f6fb2"
BANK = "#d9480f"
# The ends of lines. Importing pandapower makes this matplotlib's default, and a figure must not depend on that.
LINE_ENDS = "round"
POINTS_PER_INCH = 72


def new_axes(ax: Axes | None, height: float = 4.5) -> Axes:
    """Return the given axes or new ones of this height in inches, in the reports' style."""
    if ax is None:
        _, ax = plt.subplots(figsize=(9, height), layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def label(text: object, most: int = 28) -> str:
    """Make a user's text safe as a label: short, on one line, and never read as mathematics."""
    shown = printable(text)
    if len(shown) > most:
        shown = shown[: most - 1] + "…"
    return shown.replace("$", r"\$")
