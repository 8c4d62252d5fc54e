"""Prices for the three equations of each node, and the objective with the priced equations added.

Where the equations hold they add nothing, so any prices give a valid bound. Those at which one plan's flow is
stationary give a bound that is exact for that plan, and close for its like.
"""

from typing import NamedTuple

import numpy as np

from ...kernels import kernel
from .feeder import Feeder, L, P, Q, V

_MOST_SWEEPS = 40
_SWEPT_V_LOW, _SWEPT_V_HIGH = 0.2, 4.0
_RUNAWAY = 1e4  # times the objective's own terms
_SETTLED = 1e-11  # the relative change at which sweeps end


class Lagrangian(NamedTuple):
    """The objective with priced limits or equations added: a sum over the flows and the banks of a plan."""

    slopes: np.ndarray  # (states, nodes, 4): times the flows
    per_mvar: np.ndarray  # (states, nodes): times what the banks give, which is taken off
    per_investment: float
    constant: float


def flows_with(feeder: Feeder, mvar: np.ndarray) -> np.ndarray:
    """Solve each state by backward and forward sweeps, with these banks at the nodes: (states, nodes, 4).

    It only guides the choice of prices. Where there is no solution, it still ends with finite numbers.
    """
    flows = np.zeros((*feeder.demand.shape, 4))
    flows[..., V] = 1.0
    for demand, flow in zip(feeder.demand, flows):
        _settle_flow(feeder, mvar, demand, flow)
    return flows


@kernel
def _settle_flow(feeder: Feeder, mvar: np.ndarray, demand: np.ndarray, flow: np.ndarray) -> None:
    n_nodes = len(flow)
    for _ in range(_MOST_SWEEPS):
        for node in range(n_nodes):
            v = flow[node, V]
            flow[node, P] = demand[node].real + feeder.g[node] * v
            flow[node, Q] = demand[node].imag - feeder.b[node] * v - mvar[node] * (v if feeder.as_shunt else 1.0)
        for node in range(n_nodes - 1, 0, -1):
            most_l = 1 / (feeder.r[node] ** 2 + feeder.x[node] ** 2)  # that of a short circuit
            flow[node, L] = min((flow[node, P] ** 2 + flow[node, Q] ** 2) / flow[node, V], most_l)
            flow[feeder.parent[node], P] += flow[node, P] + feeder.r[node] * flow[node, L]
            flow[feeder.parent[node], Q] += flow[node, Q] + feeder.x[node] * flow[node, L]
        change = 0.0
        for node in range(1, n_nodes):
            r, x = feeder.r[node], feeder.x[node]
            drop = 2 * (r * flow[node, P] + x * flow[node, Q]) + (r * r + x * x) * flow[node, L]
            v = min(max(feeder.gain[node] * flow[feeder.parent[node], V] - drop, _SWEPT_V_LOW), _SWEPT_V_HIGH)
            change = max(change, abs(v - flow[node, V]))
            flow[node, V] = v
        if change < _SETTLED:
            break


def loss_slopes(feeder: Feeder) -> np.ndarray:
    """Return what each flow adds to the objective: (states, nodes, 4)."""
    slopes = np.zeros((len(feeder.parent), 4))
    slopes[:, L], slopes[:, V] = feeder.r, feeder.loss_g
    return feeder.per_mw[:, None, None] * slopes


@kernel
def _settle_prices(feeder: Feeder, mvar: np.ndarray, flow: np.ndarray, slopes: np.ndarray, prices: np.ndarray) -> None:
    """Find the prices of one state, in the columns P, Q and V. Those of power come down the tree, and those of v go up."""
    n_nodes = len(flow)
    per_l = np.zeros(n_nodes)
    for _ in range(_MOST_SWEEPS):
        change = size = 0.0
        for node in range(1, n_nodes):
            r, x, parent = feeder.r[node], feeder.x[node], feeder.parent[node]
            by_power = prices[parent, P] * r + prices[parent, Q] * x
            per_l[node] = slopes[node, L] + by_power + prices[node, V] * (r * r + x * x)
            for power, z in ((P, r), (Q, x)):
                own = 2 * per_l[node] * flow[node, power] / flow[node, V] + 2 * prices[node, V] * z
                price = prices[parent, power] + slopes[node, power] + own
                change, size = change + abs(price - prices[node, power]), size + abs(price)
                prices[node, power] = price
        for node in range(n_nodes):
            b = feeder.b[node] + (mvar[node] if feeder.as_shunt else 0.0)
            by_shunts = prices[node, Q] * b - prices[node, P] * feeder.g[node]
            prices[node, V] = per_l[node] * flow[node, L] / flow[node, V] - slopes[node, V] + by_shunts
        for node in range(n_nodes - 1, 0, -1):
            prices[feeder.parent[node], V] += feeder.gain[node] * prices[node, V]
        if change < _SETTLED * size:
            break
    prices[0, V] = 0.0  # the sources have no equations


def with_equations(feeder: Feeder, mvar: np.ndarray, objective: Lagrangian) -> Lagrangian:
    """Add the equations to an objective, at the prices of the flow with these banks."""
    flows = flows_with(feeder, mvar)
    prices = np.zeros_like(flows)
    for of_state in zip(flows, objective.slopes, prices):
        _settle_prices(feeder, mvar, *of_state)
    # Near a collapse of the voltage the sweeps run away, and rounding would swamp the bound. Prices of zero are valid.
    if not abs(prices * flows).sum() <= _RUNAWAY * abs(objective.slopes * flows).sum():
        prices[:] = 0
    r, x, parent = feeder.r, feeder.x, feeder.parent
    own_p, own_q, own_v = prices[..., P], prices[..., Q], prices[..., V]
    parent_p, parent_q = own_p[:, parent], own_q[:, parent]
    slopes = objective.slopes.copy()
    slopes[..., P] += parent_p - own_p + 2 * r * own_v
    slopes[..., Q] += parent_q - own_q + 2 * x * own_v
    slopes[..., L] += parent_p * r + parent_q * x + (r * r + x * x) * own_v
    slopes[..., V] += own_p * feeder.g - own_q * feeder.b + own_v
    np.subtract.at(slopes[..., V].T, parent, (feeder.gain * own_v).T)
    of_demand = (own_p * feeder.demand.real + own_q * feeder.demand.imag).sum()
    of_sources = slopes[:, 0, V].sum()  # their v is 1
    return Lagrangian(
        slopes, own_q.copy(), objective.per_investment, float(objective.constant + of_demand + of_sources)
    )
