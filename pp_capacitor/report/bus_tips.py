"""What a map says of the bus under the pointer."""

import math
from collections import defaultdict
from typing import TypedDict

import numpy as np
import pandas as pd

from ..question.buses import Bus
from ..text import printable
from .drawable import PHASE_COLUMNS, Dispatched, SolvedNetwork, banks_of, has_phases


class Figure(TypedDict):
    """A row of a tip's table."""

    name: str
    columns: list[list[str]]  # before and after, or one alone. Each has a text for every bus, empty for none.


class Tips(TypedDict):
    """The tips of all the buses, as map.js reads them. Of buses that share a place, the first matters most."""

    x: list[float]
    y: list[float]
    titles: list[str]
    notes: list[list[str]]
    header: list[str]
    figures: list[Figure]


def bus_tips(result: SolvedNetwork, places: pd.DataFrame) -> Tips:
    """Describe each bus that has a place: those with banks first, and then from the lowest voltage up."""
    places = places.dropna()
    buses = result.buses.set_index("bus").loc[places.index].sort_values("vm_pu", kind="stable")
    buses = buses.iloc[np.argsort(~buses.index.isin(banks_of(result).bus), kind="stable")]
    states = [buses]
    if result.base is not None:
        states.insert(0, result.base.buses.set_index("bus").reindex(buses.index))
    notes = _notes(result)
    return Tips(
        x=places.x[buses.index].round(3).tolist(),
        y=places.y[buses.index].round(3).tolist(),
        titles=[_title(bus, name) for bus, name in buses["name"].items()],
        notes=[notes[bus] for bus in buses.index],
        header=[] if result.base is None else ["", "Before", "After"],
        figures=[*_voltages(result, states), *_prices(result, buses.index)],
    )


def _title(bus: Bus, name: str) -> str:
    return printable(f"Bus {bus}" if name in ("", str(bus)) else f"Bus {bus}: {name}")


def _voltages(result: SolvedNetwork, states: list[pd.DataFrame]) -> list[Figure]:
    def figure(name: str, column: str, spec: str) -> Figure:
        return Figure(name=name, columns=[_texts(buses[column], spec) for buses in states])

    if not has_phases(result):
        return [figure("Voltage, pu", "vm_pu", ".4f")]
    phases = [figure(f"Phase {phase}, pu", column, ".4f") for phase, column in PHASE_COLUMNS.items()]
    return [*phases, figure("Unbalance, %", "unbalance_percent", ".2f")]


def _prices(result: SolvedNetwork, buses: pd.Index) -> list[Figure]:
    if not isinstance(result, Dispatched) or result.prices.empty:
        return []
    prices = result.prices.reindex(buses)
    return [
        Figure(name="Price per MW", columns=[_texts(prices.lam_p, "z,.2f")]),
        Figure(name="Price per Mvar", columns=[_texts(prices.lam_q, "z,.2f")]),
    ]


def _texts(values: pd.Series, spec: str) -> list[str]:
    return ["" if math.isnan(value) else format(value, spec) for value in values]


def _notes(result: SolvedNetwork) -> dict[Bus, list[str]]:
    notes: dict[Bus, list[str]] = defaultdict(list)
    for bus in result.buses.itertuples():
        if bus.source:
            notes[bus.bus].append("Source")
        if math.isnan(bus.vm_pu):
            notes[bus.bus].append("No supply")
        elif has_phases(result):
            notes[bus.bus].append(f"{bus.vn_kv:.4g} kV, {bus.distance_km:.2f} km from the source")
    for bank in banks_of(result).itertuples():
        text = f"{'Switched' if bank.switched else 'Fixed'} bank of {bank.q_kvar:,.0f} kvar"
        if has_phases(result):
            text += f" on {bank.phases}, {bank.connection}"
        if getattr(bank, "detuning_percent", 0):
            text += f", with a {bank.detuning_percent:g} % reactor"
        notes[bank.bus].append(text)
    for broken in result.violations:
        if broken.element == "bus" and broken.id is not None:
            notes[broken.id].append(f"Limit broken: {broken.quantity} is {broken.value:.4f}, against {broken.limit:g}")
    return notes
