"""A network's map for a page. Its legend and colour bar are a picture, and the network lies over that as SVG."""

from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from .bus_tips import Tips, bus_tips
from .drawable import SolvedNetwork
from .layout import is_meshed, positions
from .map_layers import Layer, layers_of, pixels_to_page
from .network_map import draw_network
from .pictures import as_png, page_axes

_MANY_BUSES = 150  # such a network, like a meshed one, gets a taller drawing
_INCHES, _TALL_INCHES = 4.8, 7
_LABEL_ROOM = 4  # pixels around a label's text, for its frame


class ZoomableMap(NamedTuple):
    """What map.html shows. Lengths are in points, from the picture's top left corner."""

    picture: str
    sheet: Bbox  # the whole picture
    window: Bbox  # the part of it that shows the network
    layers: list[Layer]
    tips: Tips


def zoomable_map(result: SolvedNetwork) -> ZoomableMap:
    """Draw the map that `plot_network` draws, and take it apart."""
    layout = positions(result)
    is_tall = len(result.buses) >= _MANY_BUSES or is_meshed(result)
    with page_axes(_TALL_INCHES if is_tall else _INCHES) as ax:
        draw_network(result, layout, ax)
        ax.figure.draw_without_rendering()
        ax.figure.set_layout_engine("none")  # the legend must stay where it is once the network is gone

        to_page = pixels_to_page(ax)
        places = (ax.transData + to_page).transform(layout.places.to_numpy())
        tips = bus_tips(result, pd.DataFrame(places, layout.places.index, ["x", "y"]))
        layers, window = layers_of(ax), _window(ax).transformed(to_page)
        sheet = ax.figure.bbox.frozen().transformed(to_page)
        for artist in [*ax.collections, *ax.texts]:
            artist.set_visible(False)
        return ZoomableMap(as_png(ax), sheet, window, layers, tips)


def _window(ax: Axes) -> Bbox:
    """Take in the labels that stand out from the axes."""
    labels = [text.get_window_extent().padded(_LABEL_ROOM) for text in ax.texts]
    return Bbox.intersection(Bbox.union([ax.bbox, *labels]), ax.figure.bbox)
