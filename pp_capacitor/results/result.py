"""What every kind of result can do."""

from abc import ABC, abstractmethod

import pandas as pd

from ..report.page import Page
from ..report.spreadsheets import write_csv, write_excel
from ..storage import PathLike, write_text


class Result(ABC):
    """A plan, a dispatch, a front or a comparison."""

    @abstractmethod
    def summary(self) -> str:
        """Return the result as text."""

    @abstractmethod
    def to_json(self, path: PathLike | None = None) -> str:
        """Return the result as JSON text, and write it to ``path`` if one is given."""

    @abstractmethod
    def _page(self) -> Page:
        """Lay out the report, the decision first."""

    @abstractmethod
    def _decision_table(self) -> pd.DataFrame:
        """Return the one table that a CSV file holds."""

    @abstractmethod
    def _sheets(self) -> dict[str, pd.DataFrame]:
        """Return the tables of a workbook, by name."""

    def report(self, path: PathLike) -> None:
        """Write one self-contained HTML page, which needs no network access and prints well."""
        write_text(path, self._page().html())

    def to_csv(self, path: PathLike) -> None:
        """Write the decision as one table: the banks and the switching, the set-points, the plans or the measures."""
        write_csv(self._decision_table(), path)

    def to_excel(self, path: PathLike) -> None:
        """Write an xlsx workbook with a sheet for each table."""
        write_excel(self._sheets(), path)

    def _repr_html_(self) -> str:
        return self._page().fragment()
