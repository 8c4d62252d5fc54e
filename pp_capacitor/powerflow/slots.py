"""Finding the slots of a matrix's entries by their row and column."""

import numpy as np

from .elimination import analyse

LEG_SIGNS = np.array([1, -1, -1, 1])  # of an admittance between two nodes, in the slots of `Slots.of_legs`


class Slots:
    """Where a matrix has its entries. The last node is ground, and has none.

    ``pairs`` are the nodes that an entry may join. The ``known`` nodes are never eliminated, and some may have to be ``last``.
    """

    def __init__(self, n: int, pairs: np.ndarray, known: np.ndarray, last: np.ndarray | None = None) -> None:
        self.n, self.ground = n, n - 1
        self.n_last = 0 if last is None else len(last)
        pairs = np.sort(pairs, axis=1)
        self._keys = np.unique(pairs[pairs[:, 1] != self.ground] @ [n, 1])
        self.pattern = analyse(n, np.column_stack(np.divmod(self._keys, n)), known, last)

    def has_room_for(self, pairs: np.ndarray) -> bool:
        """Tell whether an entry may join each of these pairs of nodes."""
        low, high = np.sort(pairs, axis=1).T
        return bool(np.isin((low * self.n + high)[(low != high) & (high != self.ground)], self._keys).all())

    def at(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Return the slots of some entries. Those in ground's row or column all get its diagonal, which nothing reads."""
        is_live = (rows != self.ground) & (columns != self.ground)
        slots, is_a_link = np.where(is_live, rows, self.ground), is_live & (rows != columns)
        rows, columns = rows[is_a_link], columns[is_a_link]
        keys = np.minimum(rows, columns) * self.n + np.maximum(rows, columns)
        pair = np.searchsorted(self._keys, keys).clip(max=len(self._keys) - 1)
        _, above, below, _ = self.pattern.branch_slots.T
        slots[is_a_link] = np.where(rows < columns, above[pair], below[pair])
        return slots

    def of_legs(self, ends: np.ndarray) -> np.ndarray:
        """Return the from-from, from-to, to-from and to-to slots of pairs of nodes, which are on the last axis."""
        return np.ascontiguousarray(self.at(ends[..., [0, 0, 1, 1]], ends[..., [0, 1, 0, 1]]))

    def filled(self, slots: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Return a matrix with the sums of the entries at these slots."""
        matrix = np.zeros(self.pattern.n_slots, dtype=complex)
        np.add.at(matrix, slots, y)
        return matrix
