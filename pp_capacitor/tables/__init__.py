"""One reader for the tables that people save: CSV, TSV, text and workbooks."""

from .cells import Sheet
from .headers import Field
from .sheets import read_sheets
from .table import Table

__all__ = ["Field", "Sheet", "Table", "read_sheets"]
