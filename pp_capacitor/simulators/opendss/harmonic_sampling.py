"""Reading elements' admittances at other frequencies, as OpenDSS itself builds them.

The circuit never enters OpenDSS's harmonic mode, which writes a file. Lines, transformers and banks follow the frequency
without it.
"""

import functools

import numpy as np
from numpy.polynomial import chebyshev

from ...powerflow.harmonics.arrays import HIGHEST_ORDER
from .elements import Element
from .nodes import phasors
from .program import Interface, rebuild_matrices

# Reading a frequency takes as long as several flows, so a scan reads these few, and interpolates to within 0.2 %.
SAMPLED_ORDERS = HIGHEST_ORDER ** ((1 + chebyshev.chebpts2(10)) / 2)


def admittances_at(circuit: Interface, elements: list[Element], orders: np.ndarray) -> np.ndarray:
    """Return the entries of the elements' matrices in siemens, one after another and column by column: (orders, entries)."""
    y = np.empty((len(orders), sum(element.y.size for element in elements)), dtype=complex)
    if not len(orders):
        return y
    indices = np.array([circuit.SetActiveElement(element.full_name) for element in elements])
    own_hz = circuit.Solution.Frequency
    last = _matrices_at(circuit, indices, own_hz * orders[-1])
    y[-1] = phasors(np.concatenate(last))
    # Most of a feeder's transformers and services have a twin, and reading is slow.
    distinct, twin = _twins(elements, last)
    for row, order in enumerate(orders[:-1]):
        read = _matrices_at(circuit, indices[distinct], own_hz * order)
        y[row] = phasors(np.concatenate([read[own] for own in twin]))
    circuit.Solution.Frequency = own_hz
    return y


def _matrices_at(circuit: Interface, indices: np.ndarray, hz: float) -> list[np.ndarray]:
    circuit.Solution.Frequency, by_index = hz, circuit.CktElements
    rebuild_matrices(circuit)
    return [by_index[index].Yprim for index in indices.tolist()]


def _twins(elements: list[Element], at_a_harmonic: list[np.ndarray]) -> tuple[np.ndarray, list[int]]:
    """Return the distinct elements, and which of those each is. Twins agree to the last bit at both frequencies."""
    numbers: dict[bytes, int] = {}
    keys = (element.y.tobytes() + y.tobytes() for element, y in zip(elements, at_a_harmonic))
    twin = [numbers.setdefault(key, len(numbers)) for key in keys]
    return np.unique(twin, return_index=True)[1], twin


def interpolated(sampled: np.ndarray, orders: np.ndarray) -> np.ndarray:
    """Return admittances at any orders, from their rows at `SAMPLED_ORDERS`."""
    weights = _terms(orders) @ _from_samples()
    return (sampled.T @ weights.T).T  # in the layout that `HarmonicModel.fixed` reads fastest


@functools.cache
def _from_samples() -> np.ndarray:
    return np.linalg.inv(_terms(SAMPLED_ORDERS))


def _terms(orders: np.ndarray) -> np.ndarray:
    """A capacitance, and an R-L branch times a polynomial in the order's logarithm."""
    polynomials = chebyshev.chebvander(2 * np.log(orders) / np.log(HIGHEST_ORDER) - 1, len(SAMPLED_ORDERS) - 2)
    return np.column_stack([orders, polynomials / (1 + 1j * orders[:, None])])
