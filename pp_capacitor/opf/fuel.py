"""What the units' power costs: pandapower's polynomial and piecewise linear costs, and the net's ``fuel_cost`` table."""

import itertools
import math
from typing import NamedTuple

import numpy as np
import pandapower as pp
import pandas as pd

from ..errors import InputError, refuse, some

_TERMS = ["cp0_eur", "cp1_eur_per_mw", "cp2_eur_per_mw2", "valve_eur", "valve_rad_per_mw"]
_COLUMNS = ["et", "element", "min_p_mw", "max_p_mw", *_TERMS]


def create_fuel_cost(
    net: pp.pandapowerNet,
    element: int,
    et: str,
    *,
    min_p_mw: float,
    max_p_mw: float,
    cp0_eur: float = 0.0,
    cp1_eur_per_mw: float = 0.0,
    cp2_eur_per_mw2: float = 0.0,
    valve_eur: float = 0.0,
    valve_rad_per_mw: float = 0.0,
) -> int:
    """Add one piece of a unit's fuel cost to ``net.fuel_cost``, and return its row. Add one piece for each fuel.

    From ``min_p_mw`` to ``max_p_mw`` the cost an hour is ``cp0 + cp1 P + cp2 P^2 + |valve sin(rad (min_p_mw - P))|``.
    It replaces the unit's cost of P in ``poly_cost`` or ``pwl_cost``.

    Parameters
    ----------
    element, et
        The unit's index and its table, such as ``"gen"`` or ``"ext_grid"``.
    """
    values = [et, element, min_p_mw, max_p_mw, cp0_eur, cp1_eur_per_mw, cp2_eur_per_mw2, valve_eur, valve_rad_per_mw]
    old = net.get("fuel_cost", pd.DataFrame())
    row = pd.DataFrame([values], columns=_COLUMNS, index=[old.index.max() + 1 if len(old) else 0])
    refuse(_table_faults(net, row))
    net["fuel_cost"] = pd.concat([old, row]) if len(old) else row
    return int(row.index[0])


def _table_faults(net: pp.pandapowerNet, table: pd.DataFrame) -> list[str]:
    if missing := [column for column in _COLUMNS if column not in table]:
        return [f"net.fuel_cost has no column {some(missing)}. Build it with pp_capacitor.create_fuel_cost."]
    faults = []
    for i, row in table.iterrows():
        numbers = pd.to_numeric(row[_COLUMNS[2:]], errors="coerce").astype(float)
        if (
            row.et not in ("gen", "ext_grid", "sgen", "load", "storage", "dcline")
            or row.element not in net[row.et].index
        ):
            faults.append(
                f"net.fuel_cost row {i} names the unknown {row.et} {row.element}. Give a table and its index."
            )
        if not np.isfinite(numbers).all():
            faults.append(
                f"net.fuel_cost row {i} has no number in {some(numbers.index[~np.isfinite(numbers)])}. Fill it in."
            )
        elif row.min_p_mw >= row.max_p_mw:
            faults.append(f"net.fuel_cost row {i} has min_p_mw at or above max_p_mw. Swap them.")
    return faults


class Piece(NamedTuple):
    """A stretch on which a cost is smooth: ``c0 + c1 z + c2 z^2 + valve sin(rate (z - origin))``."""

    low: float
    high: float
    c0: float
    c1: float
    c2: float = 0.0
    valve: float = 0.0
    rate: float = 0.0
    origin: float = 0.0


def _between_valve_points(row: pd.Series) -> list[Piece]:
    """Split a fuel's range where its sine changes sign, which is where a valve opens."""
    rate = abs(row.valve_rad_per_mw) if row.valve_eur else 0.0
    edges = [*(np.arange(row.min_p_mw, row.max_p_mw, math.pi / rate) if rate else [row.min_p_mw]), row.max_p_mw]
    return [
        Piece(
            low,
            high,
            row.cp0_eur,
            row.cp1_eur_per_mw,
            row.cp2_eur_per_mw2,
            abs(row.valve_eur) * (-1) ** i,
            rate,
            row.min_p_mw,
        )
        for i, (low, high) in enumerate(itertools.pairwise(edges))
    ]


def _gap_faults(name: str, pieces: list[Piece], low: float = np.inf, high: float = -np.inf) -> list[str]:
    faults = [
        f"The cost of {name} has {'a gap' if a.high < b.low else 'an overlap'} between {min(a.high, b.low):g} and "
        f"{max(a.high, b.low):g} MW. Let each piece begin where the last one ends."
        for a, b in itertools.pairwise(pieces)
        if abs(a.high - b.low) > 1e-9
    ]
    if -np.inf < low < pieces[0].low - 1e-9 or pieces[-1].high + 1e-9 < high < np.inf:
        faults.append(
            f"The cost of {name} covers {pieces[0].low:g} to {pieces[-1].high:g} MW, which leaves a gap to its limits "
            f"of {low:g} and {high:g}. Extend the pieces."
        )
    return faults


def _serves(net: pp.pandapowerNet, element: str, index: int) -> bool:
    return element in net and bool(net[element].in_service.get(index, False))


class CostCurves:
    """The cost of each power that has one. Powers are the units' P and then their Q."""

    def __init__(self, net: pp.pandapowerNet, units: pd.DataFrame) -> None:
        fuel = net.get("fuel_cost", pd.DataFrame(columns=_COLUMNS))
        refuse(_table_faults(net, fuel))
        row_of = {key: row for row, key in reversed(list(enumerate(zip(units.element, units["index"]))))}
        curves: dict[tuple[str, int, str], list[Piece]] = {}
        faults = []
        for i, cost in net.poly_cost.iterrows():
            for power, unit in [("p", "mw"), ("q", "mvar")]:
                terms = cost[[f"c{power}0_eur", f"c{power}1_eur_per_{unit}", f"c{power}2_eur_per_{unit}2"]].astype(
                    float
                )
                if terms.isna().any():
                    faults.append(f"net.poly_cost row {i} has NaN in {some(terms.index[terms.isna()])}. Fill it in.")
                elif power == "p" or terms.any():
                    curves[cost.et, cost.element, power] = [Piece(-np.inf, np.inf, *terms)]
        for cost in net.pwl_cost.itertuples():
            pieces = curves[cost.et, cost.element, cost.power_type] = []
            for low, high, slope in cost.points:
                reached = pieces[-1].c0 + pieces[-1].c1 * low if pieces else slope * low
                pieces.append(Piece(low, high, reached - slope * low, slope))
            faults += _gap_faults(f"{cost.et} {cost.element}", pieces)
        for (et, element), rows in fuel.sort_values("min_p_mw").groupby(["et", "element"]):
            pieces = curves[et, element, "p"] = [p for _, row in rows.iterrows() for p in _between_valve_points(row)]
            if (et, element) in row_of:
                faults += _gap_faults(
                    f"{et} {element}", pieces, *units.loc[row_of[et, element], ["min_p_mw", "max_p_mw"]]
                )
        refuse(faults)

        # As in runopp, a cost on an element that is not dispatched counts for nothing.
        self.idle = list(
            dict.fromkeys(f"{et} {i}" for et, i, _ in curves if (et, i) not in row_of and _serves(net, et, i))
        )
        curves = {key: pieces for key, pieces in curves.items() if key[:2] in row_of}
        self.powers = np.array([row_of[key[:2]] + len(units) * (key[2] == "q") for key in curves], dtype=np.int64)
        self.counts = np.array([len(pieces) for pieces in curves.values()], dtype=np.int64)
        self.firsts = self.counts.cumsum() - self.counts
        self.pieces = np.array([piece for pieces in curves.values() for piece in pieces], dtype=float).reshape(-1, 8)
        self.pieces[self.firsts, 0], self.pieces[self.firsts + self.counts - 1, 1] = -np.inf, np.inf
        self.smooth = bool((self.counts == 1).all() and not self.pieces[:, 5].any())
        needs_cost = (units.free | units.slack) & (units.element != "dcline")  # a DC line only carries power
        self.unpriced = [f"{et} {i}" for (et, i), row in row_of.items() if row not in self.powers and needs_cost[row]]

    def require(self) -> None:
        """Refuse a net in which nothing has a cost."""
        if not len(self.powers):
            raise InputError(
                "No dispatched element has a cost. Add some with pandapower.create_poly_cost, create_pwl_cost or "
                "pp_capacitor.create_fuel_cost, or set objective='loss'."
            )

    def locate(self, z: np.ndarray) -> np.ndarray:
        """Return the piece of each curve that rows of powers lie on. A border belongs to the piece below."""
        found = np.tile(self.firsts, (len(z), 1))
        for curve in np.flatnonzero(self.counts > 1):
            borders = self.pieces[self.firsts[curve] :][: self.counts[curve] - 1, 1]
            found[:, curve] += np.searchsorted(borders, z[:, self.powers[curve]])
        return found

    def cells(self, z: np.ndarray) -> np.ndarray:
        """Like `locate`, but tell the two sides of a valve's hump apart, since each falls to its own minimum."""
        pieces = self.locate(z)
        rate, origin = np.moveaxis(self.pieces[pieces, 6:], -1, 0)
        return 2 * pieces + (np.tan(rate * (z[:, self.powers] - origin)) < 0)

    def cost(self, z: np.ndarray, pieces: np.ndarray | None = None) -> np.ndarray:
        """Return the cost of rows of powers, on their own pieces or on the given ones."""
        _, _, c0, c1, c2, valve, rate, origin = np.moveaxis(
            self.pieces[self.locate(z) if pieces is None else pieces], -1, 0
        )
        z = z[:, self.powers]
        return (c0 + z * (c1 + c2 * z) + valve * np.sin(rate * (z - origin))).sum(axis=1)

    def slopes(self, z: np.ndarray, pieces: np.ndarray) -> np.ndarray:
        """Return each curve's derivative at one row of powers."""
        _, _, _, c1, c2, valve, rate, origin = self.pieces[pieces].T
        return c1 + 2 * c2 * z[self.powers] + valve * rate * np.cos(rate * (z[self.powers] - origin))
