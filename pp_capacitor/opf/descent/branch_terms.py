"""The power that enters a branch at one end, with its first and second derivatives, and the terms that are made of it.

An end's variables are its own voltage, the far one, its own angle, the far one, and the position of any tap or step.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...powerflow.tap_control import AdmittanceCurve

_VM, _FAR_VM, _ANGLE, _FAR_ANGLE, _POSITION = range(5)
_N_COEFFICIENTS = 6  # enough for a spline of degree 5


class StepPolynomials(NamedTuple):
    """The splines of all the taps and steps as polynomials, which are evaluated in one go. A row is a branch."""

    branches: np.ndarray
    step: np.ndarray  # which tap or step moves it
    starts: np.ndarray  # (rows, intervals): where each polynomial begins; infinite after the last
    coefficients: np.ndarray  # (rows, intervals, powers of the way from that start, 4 admittances)

    @classmethod
    def of(cls, curves: list[AdmittanceCurve]) -> "StepPolynomials":
        branches = np.array([branch for curve in curves for branch in curve.branches], dtype=np.int64)
        step = np.repeat(np.arange(len(curves)), [len(curve.branches) for curve in curves])
        knots = [np.unique(curve.spline.t)[:-1] for curve in curves]
        starts = np.full((len(branches), max(map(len, knots), default=1)), np.inf)
        coefficients = np.zeros((*starts.shape, _N_COEFFICIENTS, 4), dtype=complex)
        for i, (curve, at) in enumerate(zip(curves, knots)):
            rows = np.flatnonzero(step == i)
            starts[rows, : len(at)] = at
            for power in range(curve.spline.k + 1):
                taylor = curve.spline(at, nu=power) / math.factorial(power)
                coefficients[rows, : len(at), power] = taylor.swapaxes(0, 1)
        return cls(branches, step, starts, coefficients)


@dataclass(frozen=True)
class Ends:
    """Ends of branches that nothing moves. Powers are in per unit."""

    columns: np.ndarray  # (ends, 4)
    y: np.ndarray  # (ends, 2): the conjugates of the admittances from its own voltage and from the far one

    def power(self, at: np.ndarray) -> np.ndarray:
        return _power(self.y, at)

    def slopes(self, at: np.ndarray) -> np.ndarray:
        return _slopes(self.y, at)

    def curvature(self, at: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Return the second derivatives of the real part of ``weights * power``."""
        return _curvature(weights[:, None] * self.y, at)


@dataclass(frozen=True)
class SteppedEnds:
    """Ends of branches whose admittances follow a tap or a step."""

    columns: np.ndarray  # (ends, 5)
    starts: np.ndarray  # as in `StepPolynomials`
    coefficients: np.ndarray  # likewise, but of the two admittances that `Ends` has

    def _y(self, at: np.ndarray, order: int) -> np.ndarray:
        """Return a derivative of the admittances by the position."""
        position, ends = at[:, _POSITION], np.arange(len(at))
        interval = (position[:, None] >= self.starts[:, 1:]).sum(axis=1)
        way = (position - self.starts[ends, interval])[:, None]
        coefficients = self.coefficients[ends, interval]
        y = np.zeros((len(at), 2), dtype=complex)
        for power in reversed(range(order, _N_COEFFICIENTS)):
            y = y * way + math.perm(power, order) * coefficients[:, power]
        return y

    def power(self, at: np.ndarray) -> np.ndarray:
        return _power(self._y(at, 0), at)

    def slopes(self, at: np.ndarray) -> np.ndarray:
        # The power is linear in the admittances, so their derivatives give its own.
        return np.column_stack([_slopes(self._y(at, 0), at), _power(self._y(at, 1), at)])

    def curvature(self, at: np.ndarray, weights: np.ndarray) -> np.ndarray:
        y, dy, ddy = (weights[:, None] * self._y(at, order) for order in range(3))
        second = np.empty((len(at), 5, 5))
        second[:, :_POSITION, :_POSITION] = _curvature(y, at)
        second[:, _POSITION, :_POSITION] = second[:, :_POSITION, _POSITION] = _slopes(dy, at).real
        second[:, _POSITION, _POSITION] = _power(ddy, at).real
        return second


def _parts(y: np.ndarray, at: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return the factors of ``power = own * vm^2 + mutual * vm * far_vm``."""
    mutual = y[:, 1] * np.exp(1j * (at[:, _ANGLE] - at[:, _FAR_ANGLE]))
    return y[:, 0], mutual, at[:, _VM], at[:, _FAR_VM]


def _power(y: np.ndarray, at: np.ndarray) -> np.ndarray:
    own, mutual, vm, far_vm = _parts(y, at)
    return (own * vm + mutual * far_vm) * vm


def _slopes(y: np.ndarray, at: np.ndarray) -> np.ndarray:
    own, mutual, vm, far_vm = _parts(y, at)
    by_angle = 1j * mutual * vm * far_vm
    return np.column_stack([2 * own * vm + mutual * far_vm, mutual * vm, by_angle, -by_angle])


def _curvature(y: np.ndarray, at: np.ndarray) -> np.ndarray:
    own, mutual, vm, far_vm = _parts(y, at)
    by_angles = mutual.real * vm * far_vm
    entries = {
        (_VM, _VM): 2 * own.real,
        (_VM, _FAR_VM): mutual.real,
        (_VM, _ANGLE): -mutual.imag * far_vm,
        (_VM, _FAR_ANGLE): mutual.imag * far_vm,
        (_FAR_VM, _ANGLE): -mutual.imag * vm,
        (_FAR_VM, _FAR_ANGLE): mutual.imag * vm,
        (_ANGLE, _ANGLE): -by_angles,
        (_ANGLE, _FAR_ANGLE): by_angles,
        (_FAR_ANGLE, _FAR_ANGLE): -by_angles,
    }
    second = np.zeros((len(at), 4, 4))
    for (i, j), values in entries.items():
        second[:, i, j] = second[:, j, i] = values
    return second


@dataclass(frozen=True)
class EndPowers:
    """The real part of a factor times each end's power: 1 gives P, and -j gives Q."""

    rows: np.ndarray
    ends: Ends | SteppedEnds
    factors: np.ndarray  # complex, one for each of ``rows``

    @property
    def columns(self) -> np.ndarray:
        return self.ends.columns

    def values(self, at: np.ndarray) -> np.ndarray:
        return (self.factors * self.ends.power(at)[:, None]).real

    def slopes(self, at: np.ndarray) -> np.ndarray:
        return (self.factors[:, :, None] * self.ends.slopes(at)[:, None, :]).real

    def curvature(self, at: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return self.ends.curvature(at, (weights * self.factors).sum(axis=1))


@dataclass(frozen=True)
class Overloads:
    """Half of ``(|power| / most)^2 - 1``, which is smooth, and near the limit is the overload as a share of it.

    A limit of current allows a power that grows with the voltage, so there ``vm^2`` takes the place of the 1.
    """

    rows: np.ndarray
    ends: Ends | SteppedEnds
    most: np.ndarray
    by_current: np.ndarray

    @property
    def columns(self) -> np.ndarray:
        return self.ends.columns

    def allowed(self, at: np.ndarray) -> np.ndarray:
        """Return what ``(|power| / most)^2`` may be."""
        return np.where(self.by_current, at[:, _VM] ** 2, 1)

    def shares(self, at: np.ndarray) -> np.ndarray:
        """Return each loading as a share of its limit."""
        return abs(self.ends.power(at)) / self.most / np.sqrt(self.allowed(at))

    def values(self, at: np.ndarray) -> np.ndarray:
        return 0.5 * (abs(self.ends.power(at) / self.most) ** 2 - self.allowed(at))[:, None]

    def slopes(self, at: np.ndarray) -> np.ndarray:
        slopes = ((self.ends.power(at).conj() / self.most**2)[:, None] * self.ends.slopes(at)).real
        slopes[:, _VM] -= self.by_current * at[:, _VM]
        return slopes[:, None, :]

    def curvature(self, at: np.ndarray, weights: np.ndarray) -> np.ndarray:
        weight = weights[:, 0] / self.most**2
        slopes = self.ends.slopes(at)
        second = self.ends.curvature(at, weight * self.ends.power(at).conj())
        second += ((weight[:, None] * slopes)[:, :, None] * slopes.conj()[:, None, :]).real
        second[:, _VM, _VM] -= self.by_current * weights[:, 0]
        return second
