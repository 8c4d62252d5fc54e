"""From solved flows to their harmonics."""

import numpy as np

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
    model, batch, offer = network.harmonics.model, solved.batch, network.sites.offer
    detuning = none = np.zeros(batch.bank_mvar.shape)
    if offer.has_reactors:
        detuning = np.ascontiguousarray(offer.detuning_of(cases.plans.item)[cases.plan] / 100)
    new = Banks(batch.bank_node, batch.bank_mvar, detuning, resistance=none)
    if not model.existing:
        return new
    is_on = model.existing_are_on(solved.flows.positions)
    existing = Banks(
        port=model.existing_ports,
        mvar=is_on * [bank.mvar for bank in model.existing],
        detuning=np.array([bank.detuning for bank in model.existing]),
        resistance=np.array([bank.resistance for bank in model.existing]),
    )
    both = (np.hstack([own, np.broadcast_to(theirs, is_on.shape)]) for own, theirs in zip(new, existing))
    return Banks._make(map(np.ascontiguousarray, both))
