"""What a map marks: the units, and the limits that are broken, that bind or that conflict."""

from typing import Literal, NamedTuple

from ..question.buses import Bus
from .drawable import Dispatched, SolvedNetwork

_GENERATORS = ("ext_grid", "gen", "sgen")
_RED = "red"
_ORANGE = "#f08c00"
_PINK = "#e649c9"  # for limits of Q and of taps, to tell them from those of P and of flows
_GREY = "#a5b4c4"  # a large network has hundreds of generators at their lowest, which say little


class Mark(NamedTuple):
    """An entry of the legend."""

    name: str
    colour: str
    marker: str = "o"


class Marks(NamedTuple):
    """The things that have each mark, the most important first."""

    buses: dict[Mark, list[Bus]]
    branches: dict[Mark, list[int]]  # by position in the result's table
    units: dict[Mark, list[int]]  # by bus


class _Limit(NamedTuple):
    name: str
    state: Literal["broken", "conflicts", "binds"]


_Element = tuple[str, int | str | None]  # a kind of element, and its index or name


def marks_of(result: SolvedNetwork) -> Marks:
    """Mark each element for the most important of its limits."""
    limits = _first_limits(result)
    rows_of = result.branches.groupby(["element", "index"]).indices
    buses: dict[Mark, list[Bus]] = {}
    branches: dict[Mark, list[int]] = {}
    for (element, index), limit in limits.items():
        if element == "bus" and index is not None:
            buses.setdefault(_bus_mark(limit), []).append(index)
        elif element != "dcline" and (element, index) in rows_of:  # a DC line's are marked on the units at its ends
            branches.setdefault(_branch_mark(limit), []).extend(rows_of[element, index])
    return Marks(buses, branches, _unit_marks(result, limits))


def _first_limits(result: SolvedNetwork) -> dict[_Element, _Limit]:
    limits: dict[_Element, _Limit] = {
        (broken.element, broken.id): _Limit(broken.quantity, "broken") for broken in result.violations
    }
    if isinstance(result, Dispatched):
        for element, index, name in result.binding[["element", "index", "limit"]].to_numpy():
            limits.setdefault((element, index), _Limit(name, "binds" if result.feasible else "conflicts"))
    return limits


def _unit_marks(result: SolvedNetwork, limits: dict[_Element, _Limit]) -> dict[Mark, list[int]]:
    """Give a bus each symbol only once, since more would bury it."""
    if not isinstance(result, Dispatched):
        return {}
    rank = {element: i for i, element in enumerate(limits)}
    units = result.units[["element", "index", "bus"]].itertuples(index=False)
    symbols: dict[tuple[int, tuple[str, str]], Mark] = {}
    for element, index, bus in sorted(units, key=lambda unit: rank.get((unit.element, unit.index), len(rank))):
        symbols.setdefault((bus, _symbol(element)), _unit_mark(element, limits.get((element, index))))
    buses: dict[Mark, list[int]] = {}
    for (bus, _), mark in symbols.items():
        buses.setdefault(mark, []).append(bus)
    return buses


def _bus_mark(limit: _Limit) -> Mark:
    if limit.state == "broken":
        return Mark("Limit broken", _RED)
    if limit.state == "conflicts":
        return Mark("Voltage limit in conflict", _ORANGE)
    if limit.name == "min_vm_pu":
        return Mark("Voltage at lower limit", _PINK)
    return Mark("Voltage at upper limit", _ORANGE)


def _branch_mark(limit: _Limit) -> Mark:
    if limit.state == "broken":
        return Mark("Branch beyond a limit", _RED)
    if limit.state == "conflicts":
        return Mark("Branch's limit in conflict", _ORANGE)
    if limit.name.startswith("tap_"):
        return Mark("Tap at its end", _PINK)
    return Mark("Branch at a limit", _ORANGE)


def _symbol(element: str) -> tuple[str, str]:
    """Return a unit's name in the legend, and its marker."""
    if element in _GENERATORS:
        return "Generator", "o"
    if element == "shunt":
        return "Shunt", "v"
    return "Other unit", "D"


def _unit_mark(element: str, limit: _Limit | None) -> Mark:
    noun, marker = _symbol(element)
    if limit is None:
        return Mark(noun, "white", marker)
    if limit.state == "broken":
        return Mark(f"{noun} beyond a limit", _RED, marker)
    if limit.state == "conflicts":
        return Mark(f"{noun}'s limit in conflict", _ORANGE, marker)
    if element not in _GENERATORS:
        return Mark(f"{noun} at a limit", _ORANGE, marker)
    if limit.name == "max_p_mw":
        return Mark("Generator at upper P limit", _ORANGE)
    if limit.name == "min_p_mw":
        return Mark("Generator at lower P limit", _GREY)
    return Mark("Generator at a Q limit", _PINK)
