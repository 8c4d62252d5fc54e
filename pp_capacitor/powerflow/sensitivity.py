"""Exact derivatives of a solved power flow with respect to the reactive power of banks."""

from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from .arrays import CURRENT_P, CURRENT_Q, IMPEDANCE_P, IMPEDANCE_Q, Circuit

# A voltage that is further than this from its set-point is no longer held: the unit is at a limit.
_GENERATOR_OFF_PU = 1e-9
_COMPENSATOR_OFF_PU = 1e-6


def admittance_matrix(
    circuit: Circuit, weights: np.ndarray | float = 1.0, shunt_y: np.ndarray | float = 0.0
) -> sparse.csr_array:
    """Build a bus admittance matrix from the branches, each times its weight, and these shunts."""
    n = len(circuit.voltage)
    rows, columns = circuit.ends[:, [0, 0, 1, 1]].ravel(), circuit.ends[:, [0, 1, 0, 1]].ravel()
    values = circuit.branch_y * np.reshape(weights, (-1, 1))
    entries = np.append(values, np.broadcast_to(shunt_y, n))
    places = np.append(rows, range(n)), np.append(columns, range(n))
    return sparse.csr_array((entries, places), shape=(n, n))


class Sensitivities(Protocol):
    """How one solved flow moves with a bank at each port. A ``weight`` stands for the figure ``Re(conj(weight) . dV)``."""

    voltage: np.ndarray

    @property
    def loss_weight(self) -> np.ndarray:
        """That of the loss in MW."""

    def voltage_weight(self, node: int) -> np.ndarray:
        """Return that of one node's voltage magnitude."""

    def reactive_weight(self, source: int) -> np.ndarray:
        """Return that of the Mvar that one of the sources sends into the network."""

    def slopes(self, weight: np.ndarray) -> np.ndarray:
        """Return how a figure moves with a bank at each port, per Mvar."""

    def current(self, loading: int) -> tuple[complex, np.ndarray]:
        """Return the current behind one of the loadings, in per cent of the rating, and how it moves with each bank."""

    def loss_hessian(self, ports: np.ndarray, /) -> np.ndarray:
        """Return the second derivatives of the loss among banks at some ports, in MW per Mvar squared."""


class Linearisation:
    """The `Sensitivities` of a balanced network: the power flow equations around one solution, in rectangular voltages.

    In those coordinates the loss and the equations are all quadratic forms, so one sparse factorisation gives the
    gradient at every node (by the adjoint method) and the exact Hessian among any few. Memory is linear in the nodes.

    Parameters
    ----------
    circuit, voltage
        The network and its solution.
    demand
        MW + j Mvar per node at 1 pu, without the banks.
    bank_mvar, as_shunt
        The banks at each node, and their model.
    held_vm
        The set-points. A generator that is off its own is at a Q limit.
    compensated_vm
        The set-points, by node, of compensators that hold a voltage.
    """

    def __init__(
        self,
        circuit: Circuit,
        voltage: np.ndarray,
        demand: np.ndarray,
        bank_mvar: np.ndarray,
        as_shunt: bool,
        held_vm: np.ndarray,
        compensated_vm: dict[int, float] | None = None,
    ) -> None:
        self.circuit, self.voltage, self.as_shunt = circuit, voltage, as_shunt
        n = self.n = len(voltage)
        vm = abs(voltage)
        shares = circuit.zip_shares if len(circuit.zip_shares) else np.zeros((n, 4))
        # How the demand moves, per unit of V^2.
        p_slope = shares[:, CURRENT_P] / (2 * vm) + shares[:, IMPEDANCE_P]
        q_slope = shares[:, CURRENT_Q] / (2 * vm) + shares[:, IMPEDANCE_Q]
        if as_shunt:
            self.mvar_at_voltage = vm**2
            bank_slope = bank_mvar
        else:
            self.mvar_at_voltage = 1 + shares[:, CURRENT_Q] * (vm - 1) + shares[:, IMPEDANCE_Q] * (vm**2 - 1)
            bank_slope = bank_mvar * q_slope
        # Whatever follows V^2 acts, to first order, as one more shunt.
        shunt = circuit.shunt_y + demand.real * p_slope - 1j * (demand.imag * q_slope - bank_slope)
        self.y = admittance_matrix(circuit, shunt_y=shunt)

        # The inner node of a STATCOM or a converter has no branch here, and so no equation.
        self.balances_p = np.bincount(circuit.ends.ravel(), minlength=n) > 0
        self.balances_p[circuit.sources] = False
        self.balances_q = self.balances_p.copy()
        off_set_point = abs(vm[circuit.regulated] - held_vm[len(circuit.sources) :])
        self.balances_q[circuit.regulated] = off_set_point > _GENERATOR_OFF_PU
        for node, set_point in (compensated_vm or {}).items():
            self.balances_q[node] &= abs(vm[node] - set_point) > _COMPENSATOR_OFF_PU
        self.factors = splu(self._jacobian())

    def _jacobian(self) -> sparse.csc_array:
        """Rows are P then Q, columns real then imaginary voltage. Sources and held voltages replace their rows."""
        n, v, y = self.n, self.voltage, self.y.tocoo()
        nodes = np.arange(n)
        rows, columns = np.concatenate([y.row, nodes]), np.concatenate([y.col, nodes])
        by_neighbour, by_self = v[y.row] * y.data.conj(), (self.y @ v).conj()
        by_real, by_imag = np.concatenate([by_neighbour, by_self]), 1j * np.concatenate([-by_neighbour, by_self])
        p, q = self.balances_p[rows], self.balances_q[rows]
        source, held = ~self.balances_p, self.balances_p & ~self.balances_q
        entries = [
            (by_real.real * p, rows, columns),
            (by_imag.real * p, rows, columns + n),
            (by_real.imag * q, rows + n, columns),
            (by_imag.imag * q, rows + n, columns + n),
            (source, nodes, nodes),
            (2 * v.real * held, nodes + n, nodes),
            (2 * v.imag * held + source, nodes + n, nodes + n),
        ]
        values, all_rows, all_columns = map(np.concatenate, zip(*entries))
        return sparse.csc_array((values, (all_rows, all_columns)), shape=(2 * n, 2 * n))

    def multipliers(self, weight: np.ndarray) -> np.ndarray:
        """Return how ``Re(conj(weight) . dV)`` moves with the P (real part) and Q injected at each node."""
        solution = self.factors.solve(np.concatenate([weight.real, weight.imag]), trans="T")
        return solution[: self.n] + 1j * solution[self.n :]

    def slopes(self, weight: np.ndarray) -> np.ndarray:
        return self.multipliers(weight).imag * self.balances_q * self.mvar_at_voltage

    def voltage_moves(self, changes: np.ndarray) -> np.ndarray:
        """Return dV for each column of changes to the equations' right-hand sides: P + jQ where a node balances them."""
        moves = self.factors.solve(np.vstack([changes.real, changes.imag]))
        return moves[: self.n] + 1j * moves[self.n :]

    @cached_property
    def loss_y(self) -> sparse.csr_array:
        """The matrix of which the loss is the quadratic form."""
        return admittance_matrix(self.circuit, self.circuit.counts_as_loss)

    @cached_property
    def loss_weight(self) -> np.ndarray:
        return self.loss_y @ self.voltage + self.loss_y.T.conj() @ self.voltage

    def voltage_weight(self, node: int) -> np.ndarray:
        weight = np.zeros(self.n, dtype=complex)
        weight[node] = self.voltage[node] / abs(self.voltage[node])
        return weight

    def reactive_weight(self, source: int) -> np.ndarray:
        node = self.circuit.sources[source]
        return -1j * self.voltage[node] * self.y[[node]].toarray()[0].conj()

    def current(self, loading: int) -> tuple[complex, np.ndarray]:
        branches, percent_per_mva = self.circuit.ratings()
        ends = self.circuit.ends[branches[loading]]
        y = self.circuit.branch_y[branches[loading]].reshape(2, 2) * percent_per_mva[loading][:, None]
        currents = y @ self.voltage[ends]
        end = np.argmax(abs(currents))
        weight = np.zeros(self.n, dtype=complex)
        weight[ends] = y[end].conj()
        return currents[end], self.slopes(weight) + 1j * self.slopes(1j * weight)

    def loss_hessian(self, nodes: np.ndarray) -> np.ndarray:
        injections = np.zeros((self.n, len(nodes)), dtype=complex)
        injections[nodes, np.arange(len(nodes))] = 1j * (self.mvar_at_voltage * self.balances_q)[nodes]
        dv = self.voltage_moves(injections)

        prices = self.multipliers(self.loss_weight)
        of_power = prices.real * self.balances_p + 1j * prices.imag * self.balances_q
        of_held_voltage = prices.imag * (self.balances_p & ~self.balances_q)
        lagrangian = self.loss_y - sparse.diags_array(of_power) @ self.y - sparse.diags_array(of_held_voltage)
        bent = lagrangian @ dv
        half = dv.real.T @ bent.real + dv.imag.T @ bent.imag
        if self.as_shunt:
            half += of_power.imag[nodes, None] * 2 * (self.voltage[nodes, None].conj() * dv[nodes]).real
        return half + half.T
