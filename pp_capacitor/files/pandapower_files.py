"""pandapower's own JSON and Excel files, of any version that it can convert."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree

import pandapower as pp
import pandas as pd
from pandapower.convert_format import convert_format
from pandapower.file_io import _from_excel_old
from pandapower.io_utils import from_dict_of_dfs

from ..encoding import announce_guess, network_text
from ..errors import InputError
from ..storage import PathLike, check_workbook
from .scan import check_bus_count, scan, scan_cell

# Older files name index classes that pandas 2 removed, also inside strings, where the quotes are escaped.
_OLD_INDEX = re.compile(r'(_class\\*":\s*\\*")(?:U?Int|Float)64Index')


@contextmanager
def _loading(path: PathLike, writer: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:  # pandapower raises anything from a KeyError to a UserWarning on a damaged file
        raise InputError(
            f"pandapower can't load {path} ({type(error).__name__}: {str(error)[:300]}). "
            f"Save it again with pandapower.{writer}."
        ) from error


def _finished(net: pp.pandapowerNet, path: PathLike) -> pp.pandapowerNet:
    # pandapower leaves a table that it can't decode as it found it.
    for name, empty in pp.create_empty_network(add_stdtypes=False).items():
        if isinstance(empty, pd.DataFrame) and name in net and not isinstance(net[name], pd.DataFrame):
            raise TypeError(f"{name} is not a table")
    check_bus_count(len(net.bus), path)
    net.name = net.name or Path(path).stem
    return net


def read_json(content: bytes, path: PathLike) -> pp.pandapowerNet:
    """Load what ``pandapower.to_json`` wrote, once it has passed the scan."""
    decoded = network_text(content)
    text = _OLD_INDEX.sub(r"\1Index", decoded.text)
    data = scan(text, str(path))
    if not isinstance(data, dict) or not (data.get("_class") == "pandapowerNet" or "bus" in data):
        raise InputError(f"{path} is JSON, but holds no pandapower network. Save one with pandapower.to_json.")
    with _loading(path, "to_json"):
        net = _finished(pp.from_json_string(text, convert=True), path)
    if decoded.code_page:
        announce_guess([net.name, *net.bus.get("name", [])], path)
    return net


def is_pandapower_workbook(content: bytes, path: PathLike) -> bool:
    """Tell by its sheets whether ``pandapower.to_excel`` wrote a workbook."""
    check_workbook(content, path)
    try:
        book = ElementTree.fromstring(zipfile.ZipFile(io.BytesIO(content)).read("xl/workbook.xml"))
    except Exception:  # a damaged archive fails in zipfile, zlib or the XML parser, each in its own way
        raise InputError(f"{path} is not an xlsx workbook, or is damaged. Save it again as .xlsx.") from None
    names = {sheet.get("name") for sheet in book.iterfind(".//{*}sheet")}
    return {"bus", "parameters"} <= names and bool(names & {"dtypes", "line_std_types"})


def read_excel(content: bytes, path: PathLike) -> pp.pandapowerNet:
    """Load what ``pandapower.to_excel`` wrote. The cells that are scanned are the very ones that are decoded."""
    with _loading(path, "to_excel"):
        # Only an empty cell is missing: a bus may be called NA.
        sheets = pd.read_excel(
            io.BytesIO(content), sheet_name=None, index_col=0, engine="openpyxl", keep_default_na=False, na_values=[""]
        )
        check_bus_count(len(sheets["bus"]), path)
        for name, sheet in sheets.items():
            if "object" in sheet:
                sheet["object"] = sheet["object"].replace(_OLD_INDEX, r"\1Index", regex=True)
            _scan_sheet(sheet, name, path)
        # Early versions list the parameters down one column.
        net = _from_excel_old(sheets) if "parameter" in sheets["parameters"] else from_dict_of_dfs(sheets)
        convert_format(net)
        return _finished(net, path)


def _scan_sheet(sheet: pd.DataFrame, name: str, path: PathLike) -> None:
    for column, cells in sheet.select_dtypes(exclude=["number", "bool"]).items():
        for row, cell in enumerate(cells, start=2):  # row 1 is the header
            scan_cell(cell, f"{path} (sheet {name!r}, row {row}, column {column!r})")
