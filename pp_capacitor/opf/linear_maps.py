"""The matrices from the controls to a flow's demands and set-points, and from both to the units' powers.

A DC line's loss makes the powers at its ends bend with its control. So the matrices act on the *inputs*: the controls,
followed by the powers at those ends. Everything here is linear in them.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..powerflow.arrays import Batch
from ..simulators.grid import Grid
from .bends import DCLines
from .controls import Controls
from .sharing import supply_shares
from .units import holds_voltage


@dataclass(frozen=True, kw_only=True)
class LinearMaps:
    """Each ``to_`` matrix has a column for each input, and acts on the inputs' change from the net's own."""

    dc_lines: DCLines
    given_inputs: np.ndarray
    to_demand: np.ndarray  # (nodes, inputs), complex
    to_held_p: np.ndarray  # (held nodes, inputs)
    to_held_vm: np.ndarray  # (held nodes, inputs)
    given_powers: np.ndarray  # (powers,): at the given inputs, if the held nodes supplied nothing
    to_powers: np.ndarray  # (powers, inputs)
    shares: np.ndarray  # from the P and then the Q that the held nodes supply, to the powers

    def batch(self, grid: Grid, change: np.ndarray) -> Batch:
        """Make a flow, with no banks, for each row of changes to the inputs."""
        n = len(change)
        return Batch(
            demand=grid.demand + change @ self.to_demand.T,
            held_p=grid.held_p + change @ self.to_held_p.T,
            held_vm=grid.held_vm + change @ self.to_held_vm.T,
            state=np.arange(n),
            bank_node=np.zeros((n, 0), dtype=np.int64),
            bank_mvar=np.zeros((n, 0)),
            as_shunt=True,
        )

    def powers(self, change: np.ndarray, supply: np.ndarray) -> np.ndarray:
        """Return the units' powers, from rows of changes to the inputs and what the held nodes then supply."""
        return self.given_powers + change @ self.to_powers.T + np.hstack([supply.real, supply.imag]) @ self.shares.T


def inputs_of(x: np.ndarray, dc_lines: DCLines) -> np.ndarray:
    """Return the inputs for rows of controls."""
    if not dc_lines:
        return x
    return np.hstack([x, dc_lines.powers(x)])


def linear_maps(grid: Grid, units: pd.DataFrame, controls: Controls, dc_lines: DCLines) -> LinearMaps:
    """Work out the matrices."""
    n_units = len(units)
    given = np.array([[control.given for control in controls.each]], dtype=float)
    given_inputs = inputs_of(given, dc_lines)[0]
    to_powers, to_held_vm = _set_by_inputs(grid, n_units, controls, dc_lines)

    # A unit that holds a voltage adds its P to its node's generation. Any other takes its P and Q off the demand.
    holds = holds_voltage(units).to_numpy()
    sign = units.sign.to_numpy()
    injected = sign[:, None] * (to_powers[:n_units] + 1j * to_powers[n_units:])
    to_demand = np.zeros((grid.n_nodes, len(given_inputs)), dtype=complex)
    np.subtract.at(to_demand, units.node[~holds].to_numpy(), injected[~holds])
    generates_at = (grid.held[:, None] == units.node.to_numpy()) & holds & ~units.slack.to_numpy(bool)

    # A slack's P and a held node's Q are not set, but come from the supply.
    matrix, at_no_supply = supply_shares(units, grid)
    shares = matrix.toarray()
    given_powers = at_no_supply + np.concatenate([units.p_mw * ~units.slack, units.q_mvar * ~holds]).astype(float)
    # A slack gives what the node's other generators don't.
    by_others = shares[:, : len(grid.held)] @ (generates_at * sign)
    return LinearMaps(
        dc_lines=dc_lines,
        given_inputs=given_inputs,
        to_demand=to_demand,
        to_held_p=generates_at @ injected.real,
        to_held_vm=to_held_vm,
        given_powers=given_powers - by_others @ given_powers[:n_units],
        to_powers=to_powers - by_others @ to_powers[:n_units],
        shares=shares,
    )


def _set_by_inputs(grid: Grid, n_units: int, controls: Controls, dc_lines: DCLines) -> tuple[np.ndarray, np.ndarray]:
    """Return matrices with a 1 where an input is a unit's power, and where it is a held node's voltage."""
    n_controls = len(controls.each)
    n_inputs = n_controls + len(dc_lines.units)
    to_powers = np.zeros((2 * n_units, n_inputs))
    to_held_vm = np.zeros((len(grid.held), n_inputs))
    for i, control in enumerate(controls.each):
        if control.column == "p_mw" and i not in dc_lines.columns:
            to_powers[control.unit, i] = 1
        elif control.column == "q_mvar":
            to_powers[n_units + control.unit, i] = 1
        elif control.column.startswith("vm_"):
            to_held_vm[control.held, i] = 1
    for i, unit in enumerate(dc_lines.units, start=n_controls):
        to_powers[unit, i] = 1
    return to_powers, to_held_vm
