"""The matrices from the controls to a flow's demands and set-points, and from both to the units' powers.

A DC line's loss makes the powers at its ends bend with its control. So the matrices act on the *inputs*: the controls,
followed by the powers at those ends. Everything here is linear in them.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from ..powerflow.arrays import Batch
from ..simulators.balanced_grid import BalancedGrid
from .bends import DCLines
from .controls import Controls
from .sharing import supply_shares
from .units import held_positions, holds_voltage


@dataclass(frozen=True, kw_only=True)
class LinearMaps:
    """Each ``to_`` matrix has a column for each input, and acts on the inputs' change from the net's own."""

    dc_lines: DCLines
    given_inputs: np.ndarray
    to_demand: sparse.csr_array  # (nodes, inputs), complex
    to_held_p: sparse.csr_array  # (held nodes, inputs)
    to_held_vm: sparse.csr_array  # (held nodes, inputs)
    given_powers: np.ndarray  # (powers,): at the given inputs, if the held nodes supplied nothing
    to_powers: sparse.csr_array  # (powers, inputs)
    shares: sparse.csr_array  # from the P and then the Q that the held nodes supply, to the powers

    def batch(self, grid: BalancedGrid, change: np.ndarray) -> Batch:
        """Make a flow, with no banks, for each row of changes to the inputs."""
        n = len(change)
        return Batch(
            demand=grid.demand + _times_rows(self.to_demand, change),
            held_p=grid.held_p + _times_rows(self.to_held_p, change),
            held_vm=grid.held_vm + _times_rows(self.to_held_vm, change),
            state=np.arange(n),
            bank_node=np.zeros((n, 0), dtype=np.int64),
            bank_mvar=np.zeros((n, 0)),
            as_shunt=True,
        )

    def powers(self, change: np.ndarray, supply: np.ndarray) -> np.ndarray:
        """Return the units' powers, from rows of changes to the inputs and what the held nodes then supply."""
        from_supply = _times_rows(self.shares, np.hstack([supply.real, supply.imag]))
        return self.given_powers + _times_rows(self.to_powers, change) + from_supply


def _times_rows(matrix: sparse.csr_array, rows: np.ndarray) -> np.ndarray:
    """Return ``rows @ matrix.T``, without the cost of turning the matrix, and laid out as the kernels need it."""
    return np.ascontiguousarray((matrix @ rows.T).T)


def inputs_of(x: np.ndarray, dc_lines: DCLines) -> np.ndarray:
    """Return the inputs for rows of controls."""
    if not dc_lines:
        return x
    return np.hstack([x, dc_lines.powers(x)])


def linear_maps(grid: BalancedGrid, units: pd.DataFrame, controls: Controls, dc_lines: DCLines) -> LinearMaps:
    """Work out the matrices."""
    n_units = len(units)
    given = np.array([[control.given for control in controls.each]], dtype=float)
    given_inputs = inputs_of(given, dc_lines)[0]
    to_powers, to_held_vm = _set_by_inputs(grid, n_units, controls, dc_lines)

    # A unit that holds a voltage adds its P to its node's generation. Any other takes its P and Q off the demand.
    holds = holds_voltage(units).to_numpy()
    slack, sign = units.slack.to_numpy(bool), units.sign.to_numpy()
    to_p, to_q = to_powers[:n_units], to_powers[n_units:]
    injects_at = _signs_at(units.node.to_numpy(), sign, ~holds, grid.n_nodes)
    held = held_positions(units, grid)
    generates_at = _signs_at(held, sign, (held >= 0) & ~slack, len(grid.held))

    # A slack's P and a held node's Q are not set, but come from the supply.
    shares, at_no_supply = supply_shares(units, grid)
    set_powers = np.concatenate([units.p_mw.to_numpy(float) * ~slack, units.q_mvar.to_numpy(float) * ~holds])
    given_powers = at_no_supply + set_powers
    # A slack gives what the node's other generators don't.
    by_others = shares[:, : len(grid.held)] @ generates_at
    return LinearMaps(
        dc_lines=dc_lines,
        given_inputs=given_inputs,
        to_demand=-injects_at @ (to_p + 1j * to_q),
        to_held_p=generates_at @ to_p,
        to_held_vm=to_held_vm,
        given_powers=given_powers - by_others @ given_powers[:n_units],
        to_powers=to_powers - by_others @ to_p,
        shares=shares,
    )


def _signs_at(rows: np.ndarray, sign: np.ndarray, chosen: np.ndarray, n_rows: int) -> sparse.csr_array:
    """Return a matrix with a column for each unit, in which a chosen one has its sign in its row."""
    return sparse.csr_array((sign[chosen], (rows[chosen], np.flatnonzero(chosen))), shape=(n_rows, len(chosen)))


def _set_by_inputs(
    grid: BalancedGrid, n_units: int, controls: Controls, dc_lines: DCLines
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Return matrices with a 1 where an input is a unit's power, and where it is a held node's voltage."""
    n_controls = len(controls.each)
    n_inputs = n_controls + len(dc_lines.units)
    to_powers = sparse.lil_array((2 * n_units, n_inputs))
    to_held_vm = sparse.lil_array((len(grid.held), n_inputs))
    for i, control in enumerate(controls.each):
        if control.column == "p_mw" and i not in dc_lines.columns:
            to_powers[control.unit, i] = 1
        elif control.column == "q_mvar":
            to_powers[n_units + control.unit, i] = 1
        elif control.column.startswith("vm_"):
            to_held_vm[control.held, i] = 1
    for i, unit in enumerate(dc_lines.units, start=n_controls):
        to_powers[unit, i] = 1
    return to_powers.tocsr(), to_held_vm.tocsr()
