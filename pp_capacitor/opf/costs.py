"""What the units' powers cost, as curves that are smooth piece by piece."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


class Piece(NamedTuple):
    """A stretch on which the cost of a power z is smooth: ``c0 + c1 z + c2 z^2 + valve sin(rate (z - origin))``."""

    low: float
    high: float
    c0: float
    c1: float
    c2: float = 0.0
    valve: float = 0.0
    rate: float = 0.0
    origin: float = 0.0


@dataclass(frozen=True)
class CostCurves:
    """The cost of each power that has one.

    ``outputs`` are the model's, which begin with the powers. ``pieces`` has a row of ``table`` for each curve.
    """

    powers: np.ndarray  # (curves,): the output that each one prices
    firsts: np.ndarray  # (curves,): the row of its first piece
    counts: np.ndarray  # (curves,): the number of its pieces
    table: np.ndarray  # all the pieces, as records with the fields of `Piece`

    @classmethod
    def of(cls, curves: dict[int, list[Piece]]) -> "CostCurves":
        """Join the curves of some powers. Each one's first and last piece go on without end."""
        counts = np.array([len(pieces) for pieces in curves.values()], dtype=np.int64)
        firsts = counts.cumsum() - counts
        fields = [(name, float) for name in Piece._fields]
        table = np.array([piece for pieces in curves.values() for piece in pieces], dtype=fields)
        table["low"][firsts] = -np.inf
        table["high"][firsts + counts - 1] = np.inf
        return cls(np.array(list(curves), dtype=np.int64), firsts, counts, table)

    @property
    def is_empty(self) -> bool:
        return not len(self.powers)

    @property
    def is_convex_polynomial(self) -> np.ndarray:
        """Whether each curve is one polynomial, which doesn't bend down."""
        first = self.table[self.firsts]
        return (self.counts == 1) & (first["valve"] == 0) & (first["c2"] >= 0)

    def pieces_of(self, curve: int) -> np.ndarray:
        """Return one curve's rows of ``table``."""
        return self.table[self.firsts[curve] :][: self.counts[curve]]

    def locate(self, outputs: np.ndarray) -> np.ndarray:
        """Return the piece of each curve that rows of outputs lie on. A border belongs to the piece below."""
        found = np.tile(self.firsts, (len(outputs), 1))
        for curve in np.flatnonzero(self.counts > 1):
            first = self.firsts[curve]
            last = first + self.counts[curve] - 1
            found[:, curve] += np.searchsorted(self.table["high"][first:last], outputs[:, self.powers[curve]])
        return found

    def cells(self, outputs: np.ndarray) -> np.ndarray:
        """Like `locate`, but tell the two sides of a valve's hump apart, since each falls to its own minimum."""
        pieces = self.locate(outputs)
        on = self.table.take(pieces)
        past_the_top = np.tan(on["rate"] * (outputs[:, self.powers] - on["origin"])) < 0
        return 2 * pieces + past_the_top

    def cost(self, outputs: np.ndarray) -> np.ndarray:
        """Return the cost of rows of outputs."""
        return piece_cost(self.table.take(self.locate(outputs)), outputs[:, self.powers]).sum(axis=1)

    def slopes(self, outputs: np.ndarray) -> np.ndarray:
        """Return each curve's derivative at rows of outputs."""
        return piece_cost(self.table.take(self.locate(outputs)), outputs[:, self.powers], order=1)


def piece_cost(pieces: np.ndarray, z: np.ndarray | float, order: int = 0) -> np.ndarray:
    """Return the cost of powers on pieces, which are records of `Piece`, or its first or second derivative."""
    c1, c2, valve, rate = pieces["c1"], pieces["c2"], pieces["valve"], pieces["rate"]
    phase = rate * (z - pieces["origin"])
    if order == 0:
        return pieces["c0"] + z * (c1 + c2 * z) + valve * np.sin(phase)
    if order == 1:
        return c1 + 2 * c2 * z + valve * rate * np.cos(phase)
    return 2 * c2 - valve * rate**2 * np.sin(phase)
