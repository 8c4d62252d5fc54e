"""Opening a network file: tell its format, and hand it to that format's reader."""

import re
from pathlib import Path
from typing import Literal

import pandapower as pp

from ..encoding import network_text
from ..errors import InputError, is_number
from ..storage import PathLike, read_bytes
from ..tables.workbooks import is_workbook, is_xlsx
from .branch_table import read_branch_table
from .case_text import parse_case
from .mat_file import read_mat
from .matpower import build_network
from .pandapower_files import is_pandapower_workbook, read_excel, read_json

_Format = Literal["json", "m", "mat", "workbook", "table"]
_ENDINGS: dict[str, _Format] = {
    ".json": "json",
    ".m": "m",
    ".mat": "mat",
    ".xlsx": "workbook",
    ".xlsm": "workbook",
    ".csv": "table",
    ".tsv": "table",
    ".txt": "table",
}
_TELLING_BYTES = 20_000  # how much of a text's start is searched for signs of its format
_PICKLE_ENDINGS = (".p", ".pkl", ".pickle")
_PICKLE_STARTS = (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05")


def read_network(path: PathLike, *, vn_kv: float | None = None, buses: PathLike | None = None) -> pp.pandapowerNet:
    """Read a network from a file. Nothing that the file holds or names is run.

    Parameters
    ----------
    path
        pandapower JSON or Excel, a MATPOWER case (.m or .mat), a branch table (CSV or xlsx), or a folder of tables.
    vn_kv
        The nominal voltage, for a table that states none or a MATPOWER case whose baseKV is 0.
    buses
        The bus table that goes with a branch table.
    """
    if vn_kv is not None and not (is_number(vn_kv) and vn_kv > 0):
        raise InputError(f"vn_kv is {vn_kv!r}. Give the nominal voltage in kV, above 0.")
    if Path(path).is_dir():
        return read_branch_table(path, vn_kv=vn_kv, buses=buses)
    content = read_bytes(path)
    kind = _format(content, path)
    if kind == "table" or (kind == "workbook" and not is_pandapower_workbook(content, path)):
        return read_branch_table(path, vn_kv=vn_kv, buses=buses)

    if buses is not None:
        raise InputError(f"{path} has its own buses. Leave out buses (--buses), which goes with a branch table.")
    if kind == "m":
        return build_network(parse_case(content, path), path, vn_kv)
    if kind == "mat":
        return build_network(read_mat(content, path), path, vn_kv)
    if vn_kv is not None:
        raise InputError(f"{path} states its own voltages. Leave out vn_kv (--vn-kv).")
    return read_json(content, path) if kind == "json" else read_excel(content, path)


def _format(content: bytes, path: PathLike) -> _Format:
    """Tell the format by the content where that is unmistakable, and else by the ending."""
    ending = Path(path).suffix.lower()
    if ending in _PICKLE_ENDINGS or content.startswith(_PICKLE_STARTS):
        raise InputError(
            f"{path} is refused: it is a pickle, and opening one runs whatever code it holds. If you trust the file, "
            "load it with pandapower.from_pickle and save it with pandapower.to_json."
        )
    if is_workbook(content):
        return "workbook" if is_xlsx(content) else "table"
    if content.startswith(b"MATLAB ") and b"MAT-file" in content[:30]:
        return "mat"
    start = network_text(content[:_TELLING_BYTES]).text
    if re.match(r'\s*\{\s*"', start):
        return "json"
    if re.search(r"^[ \t]*(function[ \t]+mpc[ \t]*=|mpc\.\w+[ \t]*=)", start, re.MULTILINE):
        return "m"
    if ending not in _ENDINGS:
        raise InputError(
            f"Can't tell the format of {path}. Give pandapower JSON or Excel (.json, .xlsx), a MATPOWER case "
            "(.m, .mat) or a branch table (.csv, .tsv, .txt, .xlsx)."
        )
    return _ENDINGS[ending]
