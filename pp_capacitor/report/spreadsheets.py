"""Results as CSV and xlsx."""

from typing import Any

import pandas as pd

from ..comparison.comparison import Comparison
from ..question.violations import Violation
from ..results.dispatch import SET_POINTS
from ..results.front import Front
from ..results.plan import Plan
from ..storage import PathLike, replacing
from ..text import printable


def _decision(result: Any) -> pd.DataFrame:
    if isinstance(result, Comparison):
        return result.table().reset_index()
    if isinstance(result, Front):
        return result.table()
    if isinstance(result, Plan):
        parts = [part for part in (result.banks, result.operations) if len(part)] or [result.banks]
        return pd.concat([part.astype(object) for part in parts], ignore_index=True)
    tables = {element: getattr(result, element) for element in SET_POINTS if len(getattr(result, element))}
    return pd.concat(tables, names=["element", "index"]).reset_index()


def _sheets(result: Any) -> dict[str, pd.DataFrame]:
    if isinstance(result, Comparison):
        return {"measures": _decision(result), "tests": result.tests(), "runs": result.runs}
    if isinstance(result, Front):
        return {"front": result.table()} | _sheets(result.best)
    figures = {name: value for name, value in vars(result).items() if isinstance(value, float | bool)}
    before = [getattr(result.base or result, name) for name in figures]
    sheets = {"summary": pd.DataFrame({"figure": list(figures), "before": before, "after": list(figures.values())})}
    for name, table in vars(result).items():
        if isinstance(table, pd.DataFrame) and (len(table) or name == "banks"):
            indexed = name in ("states", "schedule", *SET_POINTS)
            sheets[name] = (
                table.rename_axis("index" if name in SET_POINTS else "state").reset_index() if indexed else table
            )
    sheets["violations"] = pd.DataFrame(result.violations, columns=Violation._fields)
    return sheets | {"notes": pd.DataFrame({"summary": result.summary().splitlines()})}


def as_text_csv(table: pd.DataFrame) -> str:
    """Return CSV in which no text is a formula: a spreadsheet would run one that starts with =, +, - or @."""

    def guard(cell: Any) -> Any:
        if not isinstance(cell, str):
            return cell
        return "'" * cell.lstrip().startswith(("=", "+", "-", "@")) + printable(cell)

    return table.astype(object).map(guard).rename(columns=guard).to_csv(index=False, lineterminator="\n")


def write_csv(result: Any, path: PathLike) -> None:
    """Write the decision. The byte-order mark is what makes Excel read UTF-8."""
    text = as_text_csv(_decision(result))
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig")


def _cell(value: Any) -> Any:
    if isinstance(value, pd.Timestamp) and value.tz is not None:
        return value.isoformat()  # Excel has no time zones
    return printable(value) if isinstance(value, str) else value


def write_excel(result: Any, path: PathLike) -> None:
    """Write every table to a sheet of its own."""
    with replacing(path) as scratch, scratch.open("wb") as file, pd.ExcelWriter(file, engine="openpyxl") as writer:
        for name, table in _sheets(result).items():
            table.astype(object).map(_cell).to_excel(writer, sheet_name=name, index=False, freeze_panes=(1, 0))
            sheet = writer.sheets[name]
            for column in sheet.iter_cols():
                width = max(len(str(cell.value)) for cell in column[:200] if not isinstance(cell.value, float))
                sheet.column_dimensions[column[0].column_letter].width = min(max(width + 2, 12), 110)
                for cell in column:
                    if cell.data_type in ("f", "e"):  # openpyxl takes text such as "=A1" or "#N/A" at its word
                        cell.data_type = "s"
