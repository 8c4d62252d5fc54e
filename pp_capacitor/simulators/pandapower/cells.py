"""The cells of a net's tables as arrays and plain values, since each step in pandas costs more than a small flow."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd

Row: TypeAlias = dict[str, Any]  # by column; a cell may hold anything


def each_row(table: pd.DataFrame, chosen: np.ndarray | slice = slice(None)) -> list[tuple[int, Row]]:
    """Return the index and the cells of a table's rows, or of those that a mask chooses."""
    ids, columns = table.index[chosen].tolist(), table.columns.tolist()
    if not ids:
        return []
    return [(index, dict(zip(columns, cells))) for index, cells in zip(ids, table.to_numpy(object)[chosen].tolist())]


def is_set(row: Row, column: str) -> bool:
    """Tell whether a row has a flag that is true, or a number that is not zero."""
    return pd.notna(row.get(column)) and bool(row[column])


def number(row: Row, column: str, default: float = np.nan) -> float:
    """Read a number that a row may lack."""
    return default if pd.isna(row.get(column)) else float(row[column])


def flagged(table: pd.DataFrame, column: str, default: bool = False) -> np.ndarray:
    """Read a column of flags that may be missing, or have gaps."""
    if column not in table:
        return np.full(len(table), default)
    flags = table[column].to_numpy(object)
    return np.where(pd.isna(flags), default, flags).astype(bool)


def floats(table: pd.DataFrame, column: str, default: float = np.nan) -> np.ndarray:
    """Read a column of numbers that may be missing, or have gaps."""
    if column not in table:
        return np.full(len(table), default)
    values = table[column].to_numpy(float, na_value=np.nan)
    return np.where(np.isnan(values), default, values)


def numbers_only(cells: pd.Series) -> np.ndarray:
    """Return a column as floats, with NaN for whatever is no number. Text is none, even where it reads as one."""
    if cells.dtype.kind != "O":
        return cells.to_numpy(float, na_value=np.nan)
    values = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
    return np.where([isinstance(cell, str) for cell in cells], np.nan, values)


def above_zero(table: pd.DataFrame, column: str, otherwise: np.ndarray | float = np.nan) -> np.ndarray:
    """Read a column that no power flow looks at, and which may therefore hold anything."""
    values = numbers_only(table[column]) if column in table else np.full(len(table), np.nan)
    return np.where(np.isfinite(values) & (values > 0), values, otherwise)
