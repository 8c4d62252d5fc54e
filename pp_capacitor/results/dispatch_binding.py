"""The limits that bind a dispatch, as text. In one that is not feasible, they are the limits that conflict."""

import pandas as pd

from ..report.page import Rows
from ..text import table
from .dispatch_fields import DispatchFields
from .dispatch_prices import price_text
from .summary_parts import wrapped

_KIND = ["element", "limit"]
_MOST_OF_A_KIND = 3
_MOST_IN_FULL = 20  # on a page
# The unit of a limit, by the end of its name. The others count the steps of a tap or a shunt.
_UNITS = {"_pu": "pu", "_mw": "MW", "_mvar": "Mvar", "_percent": "%", "_degree": "degree"}


def binding_heading(dispatch: DispatchFields) -> str:
    """Say what the limits in ``binding`` are."""
    return "Limits that bind" if dispatch.feasible else "Limits that conflict"


def binding_lines(dispatch: DispatchFields) -> list[str]:
    """Give a line to each kind of limit, with its count and its first few."""
    if dispatch.binding.empty:
        return []
    rows = [["Limit", "Count", "The dearest" if dispatch.feasible else "The first"]]
    for (element, limit), kind in dispatch.binding.groupby(_KIND, sort=False):
        first = kind.head(_MOST_OF_A_KIND)
        texts = [str(index) for index in first["index"]]
        if dispatch.feasible:
            texts = [f"{text} ({_price_per_unit(price, limit)})" for text, price in zip(texts, first.price)]
        rows.append([f"{element} {limit}", f"{len(kind):,}", f"{element} {', '.join(texts)}"])
    return wrapped([f"{binding_heading(dispatch)}. {_meaning(dispatch)}"]) + table(rows, n_left=3)


def _listed(binding: pd.DataFrame) -> pd.DataFrame:
    return binding if len(binding) <= _MOST_IN_FULL else binding.groupby(_KIND).head(_MOST_OF_A_KIND)


def binding_rows(dispatch: DispatchFields) -> Rows:
    """Tabulate the limits in their order: all, or of many the first few of each kind."""
    places = _places(dispatch)
    rows = [["Element", "Where", "Limit", "Set at", "Price"]]
    first = _listed(dispatch.binding)
    for element, index, limit, value, price in first[["element", "index", "limit", "value", "price"]].to_numpy():
        where = places.get((element, index), "")
        rows.append([f"{element} {index}", where, limit, f"{value:z,.6g}", _price_per_unit(price, limit)])
    if dispatch.feasible:
        return rows
    return [row[:-1] for row in rows]  # limits that conflict have no price


def binding_sentences(dispatch: DispatchFields) -> list[str]:
    """Explain `binding_rows`, and count the limits by kind if it leaves some out."""
    sentences = [_meaning(dispatch)]
    counts = dispatch.binding.groupby(_KIND, sort=False).size()
    if len(_listed(dispatch.binding)) < len(dispatch.binding):
        kinds = ", ".join(f"{count:,} {element} {limit}" for (element, limit), count in counts.items())
        sentences.append(
            f"The table has the first {_MOST_OF_A_KIND} of each kind. There are {counts.sum():,}: {kinds}."
        )
    return sentences


def _meaning(dispatch: DispatchFields) -> str:
    if not dispatch.feasible:
        return (
            "No dispatch was found that meets them together. Each is broken, or keeps a broken one from being mended."
        )
    objective = "loss in kW" if dispatch.settings["objective"] == "loss" else "cost an hour"
    return f"A limit's price is the fall in the {objective} for each unit that it is eased."


def _price_per_unit(price: float, limit: str) -> str:
    unit = next((unit for ending, unit in _UNITS.items() if limit.endswith(ending)), "step")
    return f"{price_text(price)}/{unit}"


def _places(dispatch: DispatchFields) -> dict[tuple[str, int], str]:
    """Say where each element is: a bus by its name, and any other by its buses."""
    places = {("bus", bus): name for bus, name in zip(dispatch.buses.bus, dispatch.buses.name) if name != str(bus)}
    for unit in dispatch.units.to_dict("records"):
        places[unit["element"], unit["index"]] = f"bus {unit['bus']}"
    for branch in dispatch.branches.drop_duplicates(["element", "index"]).to_dict("records"):
        places[branch["element"], branch["index"]] = f"bus {branch['from_bus']} to {branch['to_bus']}"
    return places
