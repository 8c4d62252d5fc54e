"""From solved flows to their harmonics."""

import numpy as np
from numpy.typing import ArrayLike

from ..powerflow.harmonics.arrays import Banks, Conditions, Distortion, DistortionBounds, Matrices
from ..powerflow.harmonics.flow import solve_harmonics
from .network import Cases, Network, Solved


def distortion_of(network: Network, cases: Cases, solved: Solved, bounds: DistortionBounds, detail: bool) -> Distortion:
    """Solve every order of the network's sources, for detailed flows."""
    harmonics = network.harmonics
    model, orders = harmonics.model, harmonics.orders
    moving = model.moving(orders, harmonics.entries, solved.variation, solved.flows.positions)
    matrices, conditions = Matrices(orders, harmonics.fixed, moving), conditions_of(network, cases, solved)
    return solve_harmonics(model.circuit, matrices, harmonics.sources, conditions, solved.flows.voltage, bounds, detail)


def conditions_of(network: Network, cases: Cases, solved: Solved) -> Conditions:
    """Return the loads and the banks of each flow."""
    model, states = network.harmonics.model, cases.states
    demand = model.demand(states.values - network.year.effect.own, states.demand)
    return Conditions(demand, cases.state, _banks(network, cases, solved))


def _banks(network: Network, cases: Cases, solved: Solved) -> Banks:
    model, batch = network.harmonics.model, solved.batch
    detuning = (network.sites.offer.detuning_percent[cases.plans.item] / 100).take(cases.plan, axis=0)
    new = Banks(batch.bank_node, batch.bank_mvar, detuning, resistance=np.zeros(detuning.shape))
    if not model.existing:
        return new

    def with_existing(of_new: np.ndarray, of_existing: ArrayLike) -> np.ndarray:
        for_each_flow = np.broadcast_to(of_existing, (len(of_new), len(model.existing)))
        return np.ascontiguousarray(np.hstack([of_new, for_each_flow]))

    is_on = model.existing_are_on(solved.flows.positions)
    return Banks(
        port=with_existing(new.port, model.existing_ports),
        mvar=with_existing(new.mvar, is_on * [bank.mvar for bank in model.existing]),
        detuning=with_existing(new.detuning, [bank.detuning for bank in model.existing]),
        resistance=with_existing(new.resistance, [bank.resistance for bank in model.existing]),
    )
