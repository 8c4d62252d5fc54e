"""What every kind of result can do. These are the only calls upward, to the report package."""

from ..storage import PathLike, write_text


class Result:
    """A plan, a dispatch, a front or a comparison."""

    def report(self, path: PathLike) -> None:
        """Write one self-contained HTML page, which needs no network access and prints well."""
        from ..report.pages import page_of

        write_text(path, page_of(self).html())

    def to_csv(self, path: PathLike) -> None:
        """Write the decision as one table: the banks and the switching, the set-points, the plans or the measures."""
        from ..report.spreadsheets import write_csv

        write_csv(self, path)

    def to_excel(self, path: PathLike) -> None:
        """Write an xlsx workbook with a sheet for each table."""
        from ..report.spreadsheets import write_excel

        write_excel(self, path)

    def _repr_html_(self) -> str:
        from ..report.pages import page_of

        return page_of(self).fragment()
