"""Exact derivatives of an optimal power flow's outputs with respect to its controls."""

import numpy as np

from ..powerflow.sensitivity import Linearisation
from .model import OPFModel, Solution


def differentiate(model: OPFModel, x: np.ndarray, solution: Solution) -> tuple[np.ndarray, np.ndarray]:
    """Return the derivatives of the loss in kW and of the outputs at one solved row, a column for each control."""
    grid, batch, v = model.grid, solution.batch, solution.voltage[0]
    circuit = solution.variation.circuit(grid.circuit, 0) if solution.variation else grid.circuit
    point = Linearisation(circuit, v, batch.demand[0], np.zeros(len(v)), True, batch.held_vm[0], grid.compensated_vm)
    to_power, to_vm = model.by_controls(model.to_power, x), model.by_controls(model.to_vm, x)
    ends, y = circuit.ends, circuit.branch_y.reshape(-1, 2, 2)
    v_ends = v[ends][:, :, None]

    # What taps and steps do at constant voltage: to the branches' currents, and so to the nodes' powers.
    d_current = np.zeros((len(ends), 2, len(x)), dtype=complex)
    d_power = model.by_controls(model.to_demand, x)
    if len(shares := circuit.zip_shares):  # they scale all of a node's demand, and so any change to it
        vm = abs(v)[:, None]
        of_p, of_q = (1 + shares[:, [i]] * (vm - 1) + shares[:, [i + 1]] * (vm**2 - 1) for i in (0, 2))
        d_power = d_power.real * of_p + 1j * d_power.imag * of_q
    for i, (rows, curve) in enumerate(model.step_admittances, start=len(x) - len(model.step_admittances)):
        direct = curve(x[i], 1).reshape(-1, 2, 2) @ v_ends[rows]
        d_current[rows, :, i] = direct[:, :, 0]
        np.add.at(d_power[:, i], ends[rows], (v_ends[rows] * direct.conj())[:, :, 0])

    changes, n_sources = -d_power, len(circuit.sources)
    changes[circuit.sources] = (v / abs(v))[circuit.sources, None] * to_vm[:n_sources]
    held_rows = model.by_controls(model.to_held_p, x) + 2j * batch.held_vm[0][:, None] * to_vm
    changes[circuit.regulated] = changes[circuit.regulated].real + held_rows[n_sources:]
    compensated = [node for node in grid.compensated_vm if not point.balances_q[node]]
    changes[compensated] = changes[compensated].real
    dv = point.voltage_moves(changes)

    d_supply = (d_power + dv * (point.y @ v).conj()[:, None] + v[:, None] * (point.y @ dv).conj())[grid.held]
    d_units = to_power + model.shares @ np.vstack([d_supply.real, d_supply.imag])
    d_vm = (dv * (v.conj() / abs(v))[:, None]).real
    powers, loads = solution.outputs[0, : len(d_units)], model.zip_loads
    factors = loads.factors(abs(v))
    by_voltage = powers[loads.rows] / factors * loads.slopes(abs(v))
    d_units[loads.rows] = factors[:, None] * d_units[loads.rows] + by_voltage[:, None] * d_vm[loads.nodes]

    current, d_current = y @ v_ends, d_current + y @ dv[ends]
    flow, d_flow = v_ends * current.conj(), dv[ends] * current.conj() + v_ends * d_current.conj()
    d_loss_mw = circuit.counts_as_loss @ d_flow.real.sum(axis=1) + model.dc_lines.loss(model.dc_lines.slopes(x).T)
    rated, d_rated = (flow, d_flow) if circuit.by_power else (current, d_current)
    switched = circuit.switch_branch
    d_loadings = [
        _of_busier_end(rated, d_rated, circuit.percent_per_mva),
        _of_busier_end(current[switched], d_current[switched], circuit.switch_percent_per_mva),
    ]
    return 1e3 * d_loss_mw, np.vstack([d_units, d_vm, *d_loadings, model.capability.slopes(powers, d_units)])


def _of_busier_end(rated: np.ndarray, d_rated: np.ndarray, percent_per_mva: np.ndarray) -> np.ndarray:
    """Return the derivatives of loadings, from those of the currents or the powers at both ends."""
    busier = np.arange(len(rated)), (abs(rated[:, :, 0]) * percent_per_mva).argmax(axis=1)
    direction = np.exp(-1j * np.angle(rated[busier])) * percent_per_mva[busier][:, None]
    return (direction * d_rated[busier]).real
