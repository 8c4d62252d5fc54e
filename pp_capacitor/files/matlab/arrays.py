"""MATLAB's rules for the shapes of matrices, where they differ from NumPy's. A number is a matrix of one cell.

A fault is a `ValueError` whose text can follow "because".
"""

from typing import NamedTuple

import numpy as np

# A short statement such as 1:1e12 must not fill the memory. This is enough for the largest network that is read.
_MAX_CELLS = 20_000_000
_OPERATIONS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}


class Cells(NamedTuple):
    """The rows and the columns that a pair of subscripts picks, counted from 0."""

    rows: np.ndarray
    columns: np.ndarray


def as_matrix(number: float) -> np.ndarray:
    """Return the matrix of one cell."""
    return np.array([[number]], dtype=float)


def as_number(value: np.ndarray) -> float:
    """Return the number in a matrix of one cell."""
    if value.size != 1:
        raise ValueError("it has a matrix where one number belongs")
    return value.item()


def whole_numbers(value: np.ndarray, least: int) -> np.ndarray:
    """Return subscripts or sizes, column by column."""
    if not ((value >= least) & (value <= _MAX_CELLS) & (value == np.round(value))).all():
        raise ValueError(f"a row, a column or a size is not a whole number from {least} to {_MAX_CELLS:,}")
    return value.ravel(order="F").astype(np.int64)


def check_size(n_cells: int) -> None:
    """Refuse a matrix before it is made."""
    if n_cells > _MAX_CELLS:
        raise ValueError(f"it makes a matrix of over {_MAX_CELLS:,} values")


def combine(left: np.ndarray, operator: str, right: np.ndarray) -> np.ndarray:
    """Work cell by cell. Without a dot, MATLAB does that only where a side is one number."""
    is_left_one, is_right_one = left.size == 1, right.size == 1
    by_cell = {"*": is_left_one or is_right_one, "/": is_right_one, "^": is_left_one and is_right_one}
    if not by_cell.get(operator, True):
        raise ValueError(f"{operator} is matrix algebra here, where .{operator} would work cell by cell")
    if not _spreads_over(left, right) and not _spreads_over(right, left):
        raise ValueError(f"the two sides of {operator} differ in size")
    return _OPERATIONS[operator.removeprefix(".")](left, right)


def _spreads_over(small: np.ndarray, large: np.ndarray) -> bool:
    return all(n in (1, wanted) for n, wanted in zip(small.shape, large.shape))


def join(parts: list[np.ndarray], axis: int) -> np.ndarray:
    """Put matrices below each other (axis 0) or side by side (axis 1). Empty ones don't count."""
    parts = [part for part in parts if part.size]
    if not parts:
        return np.empty((0, 0))
    if len({part.shape[1 - axis] for part in parts}) > 1:
        raise ValueError("the parts between its square brackets differ in size")
    check_size(sum(part.size for part in parts))
    return np.concatenate(parts, axis)


def span(first: float, step: float, last: float) -> np.ndarray:
    """Return the row ``first:step:last``. With fractions, rounding would decide whether the last is in it."""
    if not step or not all(float(number).is_integer() for number in (first, step, last)):
        raise ValueError("a range is read only in steps of whole numbers")
    count = max(int((last - first) // step) + 1, 0)
    check_size(count)
    return first + step * np.arange(count, dtype=float)[np.newaxis]


def pick(table: np.ndarray, cells: Cells) -> np.ndarray:
    """Return ``table(rows, columns)``."""
    if _shape_with(table, cells) != table.shape:
        raise ValueError(f"it reads outside a matrix of {table.shape[0]} by {table.shape[1]} values")
    return table[np.ix_(*cells)]


def put(table: np.ndarray, cells: Cells, value: np.ndarray) -> np.ndarray:
    """Return the table after ``table(rows, columns) = value``, which may add rows and columns, or delete rows."""
    if value.shape == (0, 0) and np.array_equal(cells.columns, np.arange(table.shape[1])):
        pick(table, cells)  # the rows must be there
        return np.delete(table, cells.rows, axis=0)
    shape = (len(cells.rows), len(cells.columns))
    if value.size != 1:
        if value.squeeze().shape != tuple(n for n in shape if n != 1):  # a row may fill a column
            raise ValueError("the two sides of = differ in size")
        value = value.reshape(shape)
    n_rows, n_columns = _shape_with(table, cells)
    check_size(n_rows * n_columns)
    changed = np.zeros((n_rows, n_columns))
    changed[: table.shape[0], : table.shape[1]] = table
    changed[np.ix_(*cells)] = value
    return changed


def _shape_with(table: np.ndarray, cells: Cells) -> tuple[int, ...]:
    """Return the shape that the table needs to hold these cells."""
    return tuple(max(n, int(picked.max(initial=-1)) + 1) for n, picked in zip(table.shape, cells))
