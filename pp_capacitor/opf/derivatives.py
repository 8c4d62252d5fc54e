"""Exact derivatives of an optimal power flow's outputs with respect to its controls.

An array whose name begins with ``d`` is the derivative of its namesake, and has the controls as its last axis.
"""

from typing import NamedTuple

import numpy as np

from ..powerflow.arrays import CURRENT_P, CURRENT_Q, IMPEDANCE_P, IMPEDANCE_Q, Circuit
from ..powerflow.sensitivity import Linearisation
from .model import OPFModel, Solution
from .outputs import Outputs


class Derivatives(NamedTuple):
    """By each control."""

    loss_kw: np.ndarray  # (controls,)
    outputs: np.ndarray  # (outputs, controls)


class _DirectEffects(NamedTuple):
    """What the controls do while every voltage stays as it is."""

    d_drawn: np.ndarray  # (nodes, controls): the MW + j Mvar that loads and branches draw
    d_current: np.ndarray  # (branches, 2, controls): the current into each end


class _AtBranchEnds(NamedTuple):
    """The currents or the complex powers that enter the branches."""

    values: np.ndarray  # (branches, 2, 1)
    d_values: np.ndarray  # (branches, 2, controls)

    def take(self, branches: np.ndarray) -> "_AtBranchEnds":
        return _AtBranchEnds(self.values[branches], self.d_values[branches])


def differentiate(model: OPFModel, x: np.ndarray, solution: Solution) -> Derivatives:
    """Return the derivatives at one row of controls, from a solution that has only that row."""
    point = _linearised(model, solution)
    v = point.voltage
    outputs = solution.outputs[0]

    direct = _direct_effects(model, x, point)
    dv = _voltage_moves(model, x, point, solution.batch.held_vm[0], direct)
    d_vm = (dv * (v.conj() / abs(v))[:, None]).real

    d_powers = _of_powers(model, x, point, direct, dv)
    _scale_voltage_dependent_loads(model, outputs, abs(v), d_vm, d_powers)

    currents, flows = _at_branch_ends(point, direct, dv)
    d_outputs = Outputs(
        powers=d_powers,
        vm=d_vm,
        loadings=_of_loadings(point.circuit, currents, flows),
        margins=model.capability.slopes(outputs, d_powers),
    )
    return Derivatives(1e3 * _of_loss_mw(model, x, flows), np.vstack(d_outputs))


def _linearised(model: OPFModel, solution: Solution) -> Linearisation:
    circuit = model.grid.circuit
    if solution.variation is not None:
        circuit = solution.variation.circuit(circuit, flow=0)
    return Linearisation(
        circuit,
        voltage=solution.voltage[0],
        demand=solution.batch.demand[0],
        bank_mvar=np.zeros(circuit.n_nodes),
        as_shunt=True,
        held_vm=solution.batch.held_vm[0],
        compensated_vm=model.grid.compensated_vm,
    )


def _direct_effects(model: OPFModel, x: np.ndarray, point: Linearisation) -> _DirectEffects:
    ends, shares = point.circuit.ends, point.circuit.zip_shares
    d_drawn = model.maps.by_controls(model.maps.to_demand, x)
    if len(shares):  # they scale all of a node's demand, and so any change to it
        vm = abs(point.voltage)
        of_p = 1 + shares[:, CURRENT_P] * (vm - 1) + shares[:, IMPEDANCE_P] * (vm**2 - 1)
        of_q = 1 + shares[:, CURRENT_Q] * (vm - 1) + shares[:, IMPEDANCE_Q] * (vm**2 - 1)
        d_drawn = d_drawn.real * of_p[:, None] + 1j * d_drawn.imag * of_q[:, None]

    # Taps and steps change their branches' currents, and so the nodes' powers.
    v_ends = point.voltage[ends][:, :, None]
    d_current = np.zeros((len(ends), 2, len(x)), dtype=complex)
    first_step = len(x) - len(model.step_admittances)
    for i, (branches, spline) in enumerate(model.step_admittances, start=first_step):
        dy = spline(x[i], nu=1).reshape(-1, 2, 2)
        current = dy @ v_ends[branches]
        d_current[branches, :, i] = current[:, :, 0]
        np.add.at(d_drawn[:, i], ends[branches], (v_ends[branches] * current.conj())[:, :, 0])
    return _DirectEffects(d_drawn, d_current)


def _voltage_moves(
    model: OPFModel, x: np.ndarray, point: Linearisation, held_vm: np.ndarray, direct: _DirectEffects
) -> np.ndarray:
    """Return the derivatives of the complex voltages, from the change to each node's two equations."""
    v, maps = point.voltage, model.maps
    sources, regulated = point.circuit.sources, point.circuit.regulated
    d_held_vm = maps.by_controls(maps.to_held_vm, x)

    # Most nodes balance P and Q. A source's equations give its voltage.
    changes = -direct.d_drawn
    changes[sources] = (v / abs(v))[sources, None] * d_held_vm[: len(sources)]
    # Where a voltage is held, its square takes the place of Q.
    d_held = maps.by_controls(maps.to_held_p, x) + 2j * held_vm[:, None] * d_held_vm
    changes[regulated] = changes[regulated].real + d_held[len(sources) :]
    compensated = [node for node in model.grid.compensated_vm if not point.balances_q[node]]
    changes[compensated] = changes[compensated].real
    return point.voltage_moves(changes)


def _of_powers(
    model: OPFModel, x: np.ndarray, point: Linearisation, direct: _DirectEffects, dv: np.ndarray
) -> np.ndarray:
    """Return the derivatives of the units' powers, as if no load depended on its voltage."""
    v, y, maps = point.voltage, point.y, model.maps
    d_supply = (direct.d_drawn + dv * (y @ v).conj()[:, None] + v[:, None] * (y @ dv).conj())[model.grid.held]
    return maps.by_controls(maps.to_powers, x) + maps.shares @ np.vstack([d_supply.real, d_supply.imag])


def _scale_voltage_dependent_loads(
    model: OPFModel, outputs: np.ndarray, vm: np.ndarray, d_vm: np.ndarray, d_powers: np.ndarray
) -> None:
    """Apply the product rule to their rows of ``d_powers``, in place: each is a set-point times a factor."""
    loads = model.zip_loads
    factors = loads.factors(vm)
    by_voltage = outputs[loads.rows] / factors * loads.slopes(vm)
    d_powers[loads.rows] = factors[:, None] * d_powers[loads.rows] + by_voltage[:, None] * d_vm[loads.nodes]


def _at_branch_ends(
    point: Linearisation, direct: _DirectEffects, dv: np.ndarray
) -> tuple[_AtBranchEnds, _AtBranchEnds]:
    """Return the currents, and the complex powers."""
    ends = point.circuit.ends
    y = point.circuit.branch_y.reshape(-1, 2, 2)
    v_ends = point.voltage[ends][:, :, None]
    current = y @ v_ends
    d_current = direct.d_current + y @ dv[ends]
    flow = v_ends * current.conj()
    d_flow = dv[ends] * current.conj() + v_ends * d_current.conj()
    return _AtBranchEnds(current, d_current), _AtBranchEnds(flow, d_flow)


def _of_loss_mw(model: OPFModel, x: np.ndarray, flows: _AtBranchEnds) -> np.ndarray:
    dc_lines = model.maps.dc_lines
    in_branches = model.grid.circuit.counts_as_loss @ flows.d_values.real.sum(axis=1)
    return in_branches + dc_lines.loss(dc_lines.slopes(x).T)


def _of_loadings(circuit: Circuit, currents: _AtBranchEnds, flows: _AtBranchEnds) -> np.ndarray:
    of_branches = _of_busier_end(flows if circuit.by_power else currents, circuit.percent_per_mva)
    of_switches = _of_busier_end(currents.take(circuit.switch_branch), circuit.switch_percent_per_mva)
    return np.vstack([of_branches, of_switches])


def _of_busier_end(rated: _AtBranchEnds, percent_per_mva: np.ndarray) -> np.ndarray:
    """Return the derivatives of loadings, from those of the currents or the powers at both ends."""
    end = (abs(rated.values[:, :, 0]) * percent_per_mva).argmax(axis=1)
    busier = np.arange(len(end)), end
    direction = np.exp(-1j * np.angle(rated.values[busier])) * percent_per_mva[busier][:, None]
    return (direction * rated.d_values[busier]).real
