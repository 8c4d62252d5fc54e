"""The entries of many small square matrices, laid one after another."""

from typing import NamedTuple

import numpy as np


class Squares(NamedTuple):
    """Where each entry belongs, row by row. Rows and columns count on from one square to the next."""

    square: np.ndarray
    row: np.ndarray
    column: np.ndarray
    first: np.ndarray  # the first row of the entry's square

    @classmethod
    def of(cls, sizes: np.ndarray) -> "Squares":
        """List the entries of squares with so many rows each."""
        square = np.repeat(np.arange(len(sizes)), sizes**2)
        within = np.arange(len(square)) - (np.cumsum(sizes**2) - sizes**2)[square]
        row, column = np.divmod(within, sizes[square])
        first = (np.cumsum(sizes) - sizes)[square]
        return cls(square, first + row, first + column, first)
