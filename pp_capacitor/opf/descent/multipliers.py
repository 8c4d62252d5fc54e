"""What a descent's multipliers say: the price of power at each bus, and the limits that bind."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...results.dispatch_fields import BINDING_COLUMNS
from ...simulators.element_limits import ElementLimits
from ...simulators.pandapower.angle_limits import MAX_COLUMN, MIN_COLUMN
from ...storage import typed_table
from ..units import holds_voltage
from .descend import Descent
from .formulation import STEEPEST, Formulation

# At an interior point, a limit's room times its multiplier is tiny. It binds if the multiplier is the larger.
_MOST_ROOM_PU = _LEAST_PRESSURE = 1e-4
# A limit is named in a conflict if easing it by 1 would mend so much of the violation, both in per unit.
_LEAST_CONFLICT = 0.05 * STEEPEST


class _Limited(NamedTuple):
    """Quantities of one kind, each with a lower and an upper limit. All are in the limits' own unit."""

    element: ArrayLike
    id: ArrayLike
    names: tuple[ArrayLike, ArrayLike]
    limits: tuple[ArrayLike, ArrayLike]
    value: ArrayLike
    pressure: ArrayLike  # in the program's scale; positive against the upper limit
    base: np.ndarray | float  # what 1 of the variable or the row is


def prices(formulation: Formulation, descent: Descent, buses: pd.Index) -> pd.DataFrame:
    """Tabulate what a further MW and a further Mvar of demand add to the objective."""
    case = formulation.case
    of_p, of_q = (
        descent.multipliers[formulation.network.balances].reshape(2, -1) * formulation.objective_unit / case.base_mva
    )
    return pd.DataFrame({"lam_p": case.grid.by_bus(of_p, buses), "lam_q": case.grid.by_bus(of_q, buses)})


def binding_limits(formulation: Formulation, descent: Descent, limits: ElementLimits) -> pd.DataFrame:
    """Tabulate the limits that hold a descent back: the network's first, and the dearest of each kind first.

    If its goal was to come near to the limits, these are the ones that conflict, and they have no price.
    """
    p_limits, q_limits = _powers(formulation, descent)
    kinds = [
        _loadings(formulation, descent),
        _angles(formulation, descent),
        *_voltages(formulation, descent, limits.before_exemption or limits),
        p_limits,
        q_limits,
        _steps(formulation, descent),
    ]
    scale, least_pressure = (
        (formulation.objective_unit, _LEAST_PRESSURE) if descent.is_optimal else (np.nan, _LEAST_CONFLICT)
    )
    parts = [_binding(kind, least_pressure) for kind in kinds]
    table = {column: np.concatenate([part[column] for part in parts]) for column in BINDING_COLUMNS}
    table["price"] = table["price"] * scale
    return typed_table(table, BINDING_COLUMNS)


def _binds(kind: _Limited, least_pressure: float) -> np.ndarray:
    pressure = np.asarray(kind.pressure, dtype=float)
    room = np.where(pressure > 0, np.subtract(kind.limits[1], kind.value), np.subtract(kind.value, kind.limits[0]))
    return (abs(pressure) > least_pressure) & (room / kind.base < _MOST_ROOM_PU)


def _binding(kind: _Limited, least_pressure: float) -> dict[str, np.ndarray]:
    pressure = np.asarray(kind.pressure, dtype=float)
    upwards, binds = pressure > 0, _binds(kind, least_pressure)
    limit = np.where(upwards, kind.limits[1], kind.limits[0]).astype(float)
    price = abs(pressure) / kind.base
    rows = np.flatnonzero(binds)[np.argsort(-price[binds], kind="stable")]
    columns = [kind.element, kind.id, np.where(upwards, kind.names[1], kind.names[0]), limit, price]
    return {name: np.broadcast_to(values, len(limit))[rows] for name, values in zip(BINDING_COLUMNS, columns)}


def _loadings(formulation: Formulation, descent: Descent) -> _Limited:
    case = formulation.case
    pressure = np.zeros(case.grid.circuit.n_loadings)
    for term, loading in formulation.network.ratings:
        np.add.at(pressure, loading, descent.multipliers[term.rows[:, 0]] * term.allowed(descent.z[term.columns]))
    # A three-winding transformer has one limit for its three branches.
    each = case.grid.loadings.assign(pressure=pressure, limit=case.bounds.loading)
    each = each[pressure > _LEAST_PRESSURE].groupby(["element", "index", "limit"], as_index=False).sum()
    names = "", "max_loading_percent"
    limit = each.limit.to_numpy()  # a row that has a multiplier is at its limit
    return _Limited(each.element, each["index"], names, (-np.inf, limit), limit, each.pressure, limit)


def _angles(formulation: Formulation, descent: Descent) -> _Limited:
    table = formulation.case.angle_limits.table
    names, limits = (MIN_COLUMN, MAX_COLUMN), (table.min_degree, table.max_degree)
    pressure = descent.multipliers[formulation.network.angle_rows]
    across = formulation.case.angle_limits.across(descent.voltage)
    return _Limited(table.element, table["index"], names, limits, across, pressure, np.degrees(1))


def _voltages(formulation: Formulation, descent: Descent, limits: ElementLimits) -> list[_Limited]:
    """Return the buses' limits and the generators' own, where the voltage can move."""
    variables, grid, units = formulation.variables, formulation.case.grid, formulation.case.units
    moves = np.isin(variables.vm, variables.controls)
    moves[variables.floating_nodes] = True
    vm, pressure = descent.z[variables.vm], np.where(moves, descent.pressures[variables.vm], 0.0)
    buses, nodes, names = grid.node_of_bus.index, grid.node_of_bus.to_numpy(), ("min_vm_pu", "max_vm_pu")
    of_buses, of_units = (limits.vm_min[buses], limits.vm_max[buses]), (units.min_vm_pu, units.max_vm_pu)
    kinds = [
        (_Limited("bus", buses, names, of_buses, vm[nodes], pressure[nodes], 1.0), nodes),
        (
            _Limited(units.element, units["index"], names, of_units, vm[units.node], pressure[units.node], 1.0),
            units.node,
        ),
    ]
    # Fused buses and their generators limit one voltage, so those that bind share its multiplier.
    n_binding = sum(np.bincount(at, _binds(kind, _LEAST_PRESSURE), len(vm)) for kind, at in kinds)
    return [kind._replace(pressure=(pressure / np.maximum(n_binding, 1))[at]) for kind, at in kinds]


def _powers(formulation: Formulation, descent: Descent) -> tuple[_Limited, _Limited]:
    """Return the limits of P, and those of Q. A unit that is to give none, such as a condenser, is not said to bind."""
    case, variables = formulation.case, formulation.variables
    units, lines = case.units, case.dc_lines
    powers = variables.powers_as_set(descent.z)
    p_mw, q_mvar = powers.at(descent.z).reshape(2, -1)
    p_mw[lines.units[: len(lines)]] = descent.x[lines.columns]  # a DC line's limits are on what it sends
    on_p, on_q = np.where(powers.factor > 0, descent.pressures[powers.column], 0.0).reshape(2, -1)

    min_q_mvar, max_q_mvar = units.min_q_mvar.to_numpy(copy=True), units.max_q_mvar.to_numpy(copy=True)
    for unit, rows in descent.curve_rows.items():
        min_q_mvar[unit], max_q_mvar[unit] = case.capability.curves[unit].at(p_mw[unit])
        on_q[unit] += descent.multipliers[np.concatenate(rows)].sum()
    on_p[((units.min_p_mw == 0) & (units.max_p_mw == 0) & ~units.slack).to_numpy()] = 0
    on_q[(min_q_mvar == 0) & (max_q_mvar == 0) & ~holds_voltage(units).to_numpy()] = 0

    q_column = np.array([f"q_{end}_mvar" if end else "q_mvar" for end in units.end], dtype=object)
    p_names, q_names = ("min_p_mw", "max_p_mw"), ("min_" + q_column, "max_" + q_column)
    return (
        _Limited(units.element, units["index"], p_names, (units.min_p_mw, units.max_p_mw), p_mw, on_p, case.base_mva),
        _Limited(units.element, units["index"], q_names, (min_q_mvar, max_q_mvar), q_mvar, on_q, case.base_mva),
    )


def _steps(formulation: Formulation, descent: Descent) -> _Limited:
    controls = formulation.case.controls
    steps = controls.step_columns
    element = np.array([control.target.element for control in controls.steps], dtype=object)
    ids = np.array([control.target.id for control in controls.steps], dtype=np.int64)
    is_shunt = element == "shunt"
    names = np.where(is_shunt, "min_step", "tap_min"), np.where(is_shunt, "max_step", "tap_max")
    limits = controls.box.low[steps], controls.box.high[steps]
    pressure = descent.pressures[formulation.variables.controls[steps]]
    return _Limited(element, ids, names, limits, descent.x[steps], pressure, 1.0)
