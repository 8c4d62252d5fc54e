"""Exact derivatives of a solved unbalanced flow with respect to the reactive power of banks, with its controls held."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..arrays import Batch, Flows
from .arrays import PhaseCircuit
from .laws import curve_at


class PhaseLinearisation:
    """A `Sensitivities` of one detailed flow, from the balance of the currents at each node."""

    def __init__(self, circuit: PhaseCircuit, batch: Batch, flows: Flows, flow: int) -> None:
        self.circuit, self.voltage, self.n = circuit, flows.voltage[flow], circuit.n_nodes
        legs, ports = circuit.legs, circuit.ports
        self.currents = circuit.currents(flows.positions[flow])
        self.across_legs, self.across_ports = circuit.across(legs.ends), circuit.across(ports.ends[ports.is_used])
        port_of_leg, _ = np.nonzero(ports.is_used)
        # (ports, their legs): the susceptances of 1 Mvar
        self.port_legs = sparse.csr_array(
            (ports.susceptances[ports.is_used], (port_of_leg, np.arange(len(port_of_leg))))
        )

        v = self.across_legs @ self.voltage
        self.vm, self.direction = np.maximum(abs(v), 1e-9), np.exp(1j * np.angle(v))
        rated_y = batch.demand[batch.state[flow]].conj() * legs.per_unit**2
        y, slope, bend = curve_at(legs.laws[legs.law], self.vm * legs.per_unit, rated_y)
        self.slope, self.bend = slope * legs.per_unit, bend * legs.per_unit**2  # by the nodes' own per unit

        # A leg's current moves with the change of its voltage, and with that change's conjugate.
        mvar = np.bincount(batch.bank_node[flow], batch.bank_mvar[flow], self.port_legs.shape[0])
        half = self.vm * self.slope / 2
        direct = circuit.into_nodes(np.arange(self.currents.shape[0])) @ self.currents
        direct += _between(self.across_legs, y + half) + _between(self.across_ports, 1j * (mvar @ self.port_legs))
        mirrored = _between(self.across_legs, half * self.direction**2)
        self.free = np.setdiff1d(np.arange(self.n), circuit.known)
        by_real, by_imaginary = (
            part[self.free][:, self.free] for part in (direct + mirrored, 1j * (direct - mirrored))
        )
        blocks = [[by_real.real, by_imaginary.real], [by_real.imag, by_imaginary.imag]]
        self.factors = splu(sparse.block_array(blocks, format="csc"))

    def _solved(self, right: np.ndarray, trans: str = "N") -> np.ndarray:
        own = right[self.free]
        real, imaginary = np.split(self.factors.solve(np.concatenate([own.real, own.imag]), trans=trans), 2)
        solution = np.zeros(right.shape, dtype=complex)
        solution[self.free] = real + 1j * imaginary
        return solution

    def slopes(self, weight: np.ndarray) -> np.ndarray:
        prices = self.across_ports @ self._solved(weight, "T")
        return self.port_legs @ (prices.conj() * (self.across_ports @ self.voltage)).imag

    @cached_property
    def _loss_y(self) -> sparse.csr_array:
        """The Hermitian matrix of which the loss is the quadratic form."""
        y = self.circuit.into_nodes(self.circuit.branch_rows()) @ self.currents
        return (y + y.conj().T) / 2

    @cached_property
    def loss_weight(self) -> np.ndarray:
        return 2 * (self._loss_y @ self.voltage)

    def voltage_weight(self, node: int) -> np.ndarray:
        weight = np.zeros(self.n, dtype=complex)
        weight[node] = np.exp(1j * np.angle(self.voltage[node]))
        return weight

    def reactive_weight(self, source: int) -> np.ndarray:
        y = self.circuit.into_nodes(self.circuit.meters.of_source(source)) @ self.currents
        return 1j * (y.conj().T @ self.voltage - y @ self.voltage)

    def current(self, loading: int) -> tuple[complex, np.ndarray]:
        meters = self.circuit.meters
        y = self.currents[meters.of_branch(loading)].toarray() * meters.percent_per_mva[loading]
        currents = y @ self.voltage
        highest = np.argmax(abs(currents))
        weight = y[highest].conj()
        return currents[highest], self.slopes(weight) + 1j * self.slopes(1j * weight)

    def loss_hessian(self, ports: np.ndarray) -> np.ndarray:
        port_legs, port_v = self.port_legs[ports], self.across_ports @ self.voltage
        dv = self._solved((self.across_ports.T @ port_legs.multiply(-1j * port_v).T).toarray())
        bent = self._loss_y @ dv
        half = dv.real.T @ bent.real + dv.imag.T @ bent.imag

        # The rest comes of the equations' own curvature, at the prices of the nodes' currents: first the banks'.
        prices = self._solved(self.loss_weight, "T")
        half += (port_legs.multiply((self.across_ports @ prices).conj()) @ self.across_ports @ dv).imag
        # A leg's is in terms of the change of its voltage along itself, and at right angles to that.
        moves = (self.across_legs @ dv) * self.direction.conj()[:, None]
        along, sideways = moves.real, moves.imag
        price = (self.across_legs @ prices).conj() * self.direction
        of_slope, of_bend = (price * self.slope)[:, None], (price * self.bend * self.vm)[:, None]
        half -= along.T @ ((of_bend.real / 2 + of_slope.real) * along - of_slope.imag * sideways)
        half -= sideways.T @ (of_slope.real / 2 * sideways)
        return half + half.T


def _between(across: sparse.csr_array, y: np.ndarray) -> sparse.csr_array:
    """Return the nodes' matrix of these admittances between pairs of them."""
    return (across.T @ across.multiply(y[:, None])).tocsr()
