"""How a load or a generator follows its voltage.

A law gives the leg's admittance at u per unit, as a multiple of that at its rating: 1 for an impedance, 1/u for a constant
current and 1/u^2 for a constant power. Every law is a sum of those three, with other shares in each of four ranges of u.
"""

from typing import NamedTuple

import numpy as np

from ...kernels import kernel
from ..lanes import Lanes, any_above, if_above, maximum, phasor, spread

COLLAPSED, LOW, NORMAL, HIGH = range(4)  # the ranges
P, Q = range(2)

LAW = np.dtype(
    [
        ("edges", float, (3,)),  # the highest u of each range but the last
        ("shares", float, (4, 2, 3)),  # by range, for P and Q: of 1, 1/u and 1/u^2
        ("exponent", float, (2,)),  # for P and Q: in the normal range, u to this power multiplies the sum
        ("cut_off", float),  # the u below which the load drops out, or 0
    ]
)
_STEEPNESS = 1000.0  # of the logistic curve by which it does


class Curve(NamedTuple):
    """Admittances, and their first and second derivatives by u."""

    y: np.ndarray
    slope: np.ndarray
    bend: np.ndarray


def curve_at(laws: np.ndarray, u: np.ndarray, rated_y: np.ndarray) -> Curve:
    """Differentiate each leg's law at its own voltage. A load that is dropping out counts as either in or out."""
    ranges = (u[:, None] > laws["edges"]).sum(axis=1)
    shares = laws["shares"][np.arange(len(u)), ranges]  # (legs, P and Q, terms)
    powers = (laws["exponent"] * (ranges == NORMAL)[:, None])[:, :, None] - np.arange(3)
    is_in = (u > laws["cut_off"]) | (ranges == COLLAPSED)
    u = np.maximum(u, 1e-9)
    terms = shares * u[:, None, None] ** powers

    def summed(weights: np.ndarray | float) -> np.ndarray:
        of_p, of_q = (terms * weights).sum(axis=2).T
        return (rated_y.real * of_p + 1j * rated_y.imag * of_q) * is_in

    return Curve(summed(1.0), summed(powers) / u, summed(powers * (powers - 1)) / u**2)


def has_jumps(laws: np.ndarray) -> bool:
    """Tell whether some law is not continuous at the edges of its normal range."""
    ones = np.full(len(laws), 1 + 1j)
    for edge in laws["edges"].T[[LOW, NORMAL]]:
        below, above = (curve_at(laws, edge + side, ones).y for side in (-1e-9, 1e-9))
        if (abs(above - below) > 1e-6).any():
            return True
    return False


# The processor has no instruction for these two, and a call for each lane would take longer than all the rest.
@kernel
def _log(u: Lanes) -> Lanes:
    """Good to 1e-9 from 0.5 to 2."""
    z = (u - 1.0) / (u + 1.0)
    total = spread(0.0)
    for odd in range(15, 0, -2):
        total = total * z * z + 2.0 / odd
    return total * z


@kernel
def _exp(x: Lanes) -> Lanes:
    """Good to 1e-10 from -1 to 1, and good enough for a logistic curve from -40 to 40."""
    result = spread(1.0)
    for order in range(5, 0, -1):
        result = result * x * (1.0 / (64 * order)) + 1.0
    for _ in range(6):
        result = result * result
    return result


@kernel
def _sum(law: np.void, within: int, power: int, inverse: Lanes) -> Lanes:
    shares = law["shares"]
    return (inverse * shares[within, power, 2] + shares[within, power, 1]) * inverse + shares[within, power, 0]


@kernel
def _multiples(law: np.void, within: int, inverse: Lanes) -> Lanes:
    return phasor(_sum(law, within, P, inverse), _sum(law, within, Q, inverse))


@kernel
def multiples_at(law: np.void, u: Lanes) -> Lanes:
    """Return the multiple of the conductance, and as the imaginary part that of the susceptance."""
    inverse, edges, exponent = 1.0 / u, law["edges"], law["exponent"]
    of_p, of_q = _sum(law, NORMAL, P, inverse), _sum(law, NORMAL, Q, inverse)
    if exponent[P] != 0 or exponent[Q] != 0:
        log = _log(u)
        of_p, of_q = of_p * _exp(log * exponent[P]), of_q * _exp(log * exponent[Q])
    result = phasor(of_p, of_q)
    if any_above(u, edges[NORMAL]):
        result = if_above(u, edges[NORMAL], _multiples(law, HIGH, inverse), result)
    if any_above(edges[LOW], u):
        result = if_above(u, edges[LOW], result, _multiples(law, LOW, inverse))
    if law["cut_off"] > 0:
        x = maximum((law["cut_off"] - u) * _STEEPNESS, -40.0)
        result = result / (_exp(if_above(x, 40.0, 40.0, x)) + 1.0)
    return if_above(u, edges[COLLAPSED], result, phasor(law["shares"][COLLAPSED, P, 0], law["shares"][COLLAPSED, Q, 0]))
