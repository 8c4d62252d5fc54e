"""Terms of one or two variables."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..costs import piece_cost


class Linear:
    """A factor times a variable."""

    def __init__(self, rows: ArrayLike, columns: ArrayLike, factors: ArrayLike) -> None:
        self.rows, self.columns, self.factors = (part[:, None] for part in np.broadcast_arrays(rows, columns, factors))

    def values(self, at: np.ndarray) -> np.ndarray:
        return self.factors * at

    def slopes(self, at: np.ndarray) -> np.ndarray:
        return self.factors[:, :, None]

    def curvature(self, at: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return np.zeros((len(at), 1, 1))


class VoltageDependent:
    """A variable times ``constant + by_vm vm + by_square vm^2``, as a load or a shunt draws."""

    def __init__(self, rows: np.ndarray, columns: ArrayLike, vm_columns: np.ndarray, polynomial: np.ndarray) -> None:
        self.rows = rows[:, None]
        self.columns = np.column_stack(np.broadcast_arrays(columns, vm_columns))
        self.constant, self.by_vm, self.by_square = polynomial

    def _factor(self, vm: np.ndarray) -> np.ndarray:
        return self.constant + vm * (self.by_vm + self.by_square * vm)

    def _slope(self, vm: np.ndarray) -> np.ndarray:
        return self.by_vm + 2 * self.by_square * vm

    def values(self, at: np.ndarray) -> np.ndarray:
        power, vm = at.T
        return (power * self._factor(vm))[:, None]

    def slopes(self, at: np.ndarray) -> np.ndarray:
        power, vm = at.T
        return np.column_stack([self._factor(vm), power * self._slope(vm)])[:, None, :]

    def curvature(self, at: np.ndarray, weights: np.ndarray) -> np.ndarray:
        power, vm = at.T
        second = np.zeros((len(at), 2, 2))
        second[:, 0, 1] = second[:, 1, 0] = self._slope(vm)
        second[:, 1, 1] = 2 * self.by_square * power
        return weights[:, :, None] * second


def zip_polynomial(by_current: np.ndarray, by_impedance: np.ndarray) -> np.ndarray:
    """Return the polynomial of loads that have these shares of a constant current and a constant impedance."""
    return np.array([1 - by_current - by_impedance, by_current, by_impedance])


@dataclass(frozen=True)
class PieceCost:
    """The cost of a power on one smooth piece, over ``scale``. The power is ``offset + factor * variable``."""

    rows: np.ndarray
    columns: np.ndarray
    factor: np.ndarray
    offset: np.ndarray
    pieces: np.ndarray  # records with the fields of `Piece`
    scale: float

    def _derivative(self, at: np.ndarray, order: int) -> np.ndarray:
        power = self.offset + self.factor * at[:, 0]
        return (piece_cost(self.pieces, power, order) * self.factor**order / self.scale)[:, None]

    def values(self, at: np.ndarray) -> np.ndarray:
        return self._derivative(at, 0)

    def slopes(self, at: np.ndarray) -> np.ndarray:
        return self._derivative(at, 1)[:, :, None]

    def curvature(self, at: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return (weights * self._derivative(at, 2))[:, :, None]
