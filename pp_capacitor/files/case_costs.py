"""A MATPOWER case's gencost matrix, as pandapower's cost tables."""

import itertools
import math
from typing import Literal, NamedTuple

import numpy as np
import pandapower as pp
import pandas as pd

from ..opf.fuel import create_fuel_cost
from ..storage import PathLike

# gencost's columns. NCOST counts a polynomial's coefficients, or the points (power, cost), which stand from COST on.
_MODEL, _NCOST, _COST = 0, 3, 4
_PIECEWISE, _POLYNOMIAL = 1, 2
_TERMS = {
    "p": ["cp0_eur", "cp1_eur_per_mw", "cp2_eur_per_mw2"],
    "q": ["cq0_eur", "cq1_eur_per_mvar", "cq2_eur_per_mvar2"],
}
_MAX_DEGREE = 2
_Power = Literal["p", "q"]


class _Piece(NamedTuple):
    """A piece of a cost curve, in the order of pandapower's pwl_cost."""

    low: float
    high: float
    slope: float


def add_costs(net: pp.pandapowerNet, gen: pd.DataFrame, gencost: object, path: PathLike) -> list[str]:
    """Add the costs of P, and of Q where there are twice as many rows. Return the notices."""
    if not isinstance(gencost, np.ndarray) or not gencost.size:
        return []
    # Only an optimal power flow needs the costs, so a fault in them doesn't bar the network.
    if fault := _fault(gencost, len(gen)):
        return [f"{path}: gencost {fault}, so no costs are read. Correct it before an optimal power flow."]
    polynomials: dict[int, dict[str, float]] = {}  # pandapower's terms, by the generator's position
    for i, row in enumerate(gencost):
        power: _Power = "p" if i < len(gen) else "q"
        position = i % len(gen)
        if row[_MODEL] == _POLYNOMIAL:
            lowest_degree_first = _values(row)[::-1]
            polynomials.setdefault(position, {}).update(zip(_TERMS[power], lowest_degree_first))
        else:
            _add_piecewise(net, gen.iloc[position], power, _values(row).reshape(-1, 2))
    if polynomials:
        _add_polynomials(net, gen, polynomials)
    return []


def _n_values(row: np.ndarray) -> int:
    return 2 * int(row[_NCOST]) if row[_MODEL] == _PIECEWISE else int(row[_NCOST])


def _values(row: np.ndarray) -> np.ndarray:
    return row[_COST : _COST + _n_values(row)]


def _fault(gencost: np.ndarray, n_gen: int) -> str | None:
    n_rows, n_columns = gencost.shape
    if n_rows not in (n_gen, 2 * n_gen) or n_columns <= _COST:
        return f"has {n_rows} rows of {n_columns} values for {n_gen} generators"
    for i, row in enumerate(gencost, start=1):
        if fault := _row_fault(row):
            return f"row {i} {fault}"
    return None


def _row_fault(row: np.ndarray) -> str | None:
    model = row[_MODEL]
    if model not in (_PIECEWISE, _POLYNOMIAL) or not np.isfinite(row).all() or row[_NCOST] not in range(len(row)):
        return "is neither a polynomial nor piecewise linear"
    values = _values(row)
    if len(values) < _n_values(row):
        return "has fewer values than it announces"
    if model == _POLYNOMIAL and values[: -(_MAX_DEGREE + 1)].any():  # the highest degree comes first
        return f"is a polynomial above degree {_MAX_DEGREE}, which pandapower can't hold"
    if model == _PIECEWISE:
        powers = values[::2]
        if len(powers) < 2 or (np.diff(powers) <= 0).any():
            return "lacks two or more points in rising order"
    return None


def _add_polynomials(net: pp.pandapowerNet, gen: pd.DataFrame, polynomials: dict[int, dict[str, float]]) -> None:
    positions = sorted(polynomials)
    terms = _TERMS["p"] + _TERMS["q"]
    costs = pd.DataFrame([[polynomials[i].get(term, 0.0) for term in terms] for i in positions], columns=terms)
    costs = costs.assign(element=gen.index[positions], et=gen.et.to_numpy()[positions])
    net.poly_cost = costs.reindex(columns=net.poly_cost.columns).astype(net.poly_cost.dtypes)


def _add_piecewise(net: pp.pandapowerNet, unit: pd.Series, power: _Power, points: np.ndarray) -> None:
    pieces = [_Piece(x0, x1, (y1 - y0) / (x1 - x0)) for (x0, y0), (x1, y1) in itertools.pairwise(points.tolist())]
    pp.create_pwl_cost(net, unit.name, unit.et, [list(piece) for piece in pieces], power_type=power, check=False)
    powers, costs = points.T
    constants = [cost - piece.slope * piece.low for piece, cost in zip(pieces, costs)]
    # pandapower's first piece passes through the origin. The fuel_cost table keeps a cost at no load as well.
    if power == "p" and not math.isclose(constants[0], 0, abs_tol=1e-9):
        edges = [np.fmin(unit.PMIN, powers[0]), *powers[1:-1], np.fmax(unit.PMAX, powers[-1])]
        for (low, high), constant, piece in zip(itertools.pairwise(edges), constants, pieces):
            create_fuel_cost(
                net, unit.name, unit.et, min_p_mw=low, max_p_mw=high, cp0_eur=constant, cp1_eur_per_mw=piece.slope
            )
