"""Opening a network file: tell its format, and hand it to that format's reader."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

import pandapower as pp

from ..encoding import network_text
from ..errors import InputError, announce, is_number
from ..simulators.opendss.feeder import Feeder
from ..storage import PathLike, read_bytes
from ..tables.workbooks import is_workbook, is_xlsx
from .case_text import parse_case
from .feeder.branch_table import read_branch_table
from .feeder.candidates import TABLE_ENDINGS
from .feeder.column_options import Columns
from .mat_file import read_mat
from .matpower import build_network
from .opendss.model import read_model
from .pandapower_files import is_pandapower_workbook, read_excel, read_json

_Format = Literal["json", "m", "mat", "workbook", "table", "dss"]
_ENDINGS: dict[str, _Format] = {".json": "json", ".mat": "mat", ".xlsx": "workbook", ".xlsm": "workbook", ".dss": "dss"}
_TELLING_BYTES = 20_000  # how much of a text's start is searched for signs of its format
_PICKLE_ENDINGS = (".p", ".pkl", ".pickle")
_PICKLE_STARTS = (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05")


def read_network(
    path: PathLike,
    *,
    vn_kv: float | None = None,
    buses: PathLike | None = None,
    columns: Columns | None = None,
    bus_columns: Columns | None = None,
    base_mva: float | None = None,
) -> pp.pandapowerNet | Feeder:
    """Read a network from a file. Nothing that the file holds or names is run.

    Parameters
    ----------
    path
        pandapower JSON or Excel, a MATPOWER case (.m or .mat), or a feeder's tables: as text, a workbook, the matrices
        of a MATLAB script, or a folder. These give a pandapower net. The master file of an OpenDSS model (.dss) gives
        a `Feeder`.
    vn_kv
        The nominal voltage, for a table that states none or a MATPOWER case whose baseKV is 0.
    buses
        The table of buses or loads that goes with a branch table.
    columns, bus_columns
        What the columns of the branch table and of the bus table hold, where their headers don't say: a list such as
        ``["from_bus", "to_bus", "r_ohm", "x_ohm", None]``, in which None skips a column; a dict of new names for some
        headers; or a dict with a list for each matrix, sheet or file, by its name.
    base_mva
        The base power of columns in per unit, such as ``r_pu``.
    """
    if vn_kv is not None and not (is_number(vn_kv) and vn_kv > 0):
        raise InputError(f"vn_kv is {vn_kv!r}. Give the nominal voltage in kV, above 0.")
    if base_mva is not None and not (is_number(base_mva) and base_mva > 0):
        raise InputError(f"base_mva is {base_mva!r}. Give the base power in MVA, above 0.")
    content = b"" if Path(path).is_dir() else read_bytes(path)
    kind = "table" if Path(path).is_dir() else _format(content, path)
    names_matrices = kind == "m" and isinstance(columns, Mapping)  # then a script only looks like a case
    if kind == "table" or names_matrices or (kind == "workbook" and not is_pandapower_workbook(content, path)):
        try:
            return read_branch_table(
                path, vn_kv=vn_kv, buses=buses, columns=columns, bus_columns=bus_columns, base_mva=base_mva
            )
        except InputError as error:
            if master := _master_file(Path(path)):
                advice = f"{path} holds an OpenDSS model. Give its master file, such as {master}."
                raise InputError(f"{advice}\nIf you meant its tables: {error}") from None
            raise

    for option, value in {"buses": buses, "columns": columns, "bus_columns": bus_columns, "base_mva": base_mva}.items():
        if value is not None:
            flag = "--" + option.replace("_", "-")
            raise InputError(f"{path} is a whole network. Leave out {option} ({flag}), which goes with a branch table.")
    if kind == "m":
        return build_network(parse_case(content, path), path, vn_kv)
    if kind == "mat":
        return build_network(read_mat(content, path), path, vn_kv)
    if vn_kv is not None:
        raise InputError(f"{path} states its own voltages. Leave out vn_kv (--vn-kv).")
    if kind == "dss":
        feeder = read_model(path)
        announce(feeder.notices)
        return feeder
    return read_json(content, path) if kind == "json" else read_excel(content, path)


def _master_file(folder: Path) -> Path | None:
    """Guess the master file, if this is a folder with an OpenDSS model."""
    models = sorted(folder.glob("*.[dD][sS][sS]"))
    masters = [model for model in models if "master" in model.name.lower()] or models
    return masters[0] if masters else None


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
    if ending == ".m" and _sets_case_fields(network_text(content).text):
        return "m"
    if ending in _ENDINGS:
        return _ENDINGS[ending]
    if re.search(r'(?im)^[ \t]*new[ \t]+(object[ \t]*=[ \t]*)?"?circuit\.', start):
        return "dss"
    if ending in TABLE_ENDINGS:
        return "table"
    raise InputError(
        f"Can't tell the format of {path}. Give pandapower JSON or Excel (.json, .xlsx), a MATPOWER case "
        f"(.m, .mat), an OpenDSS model (.dss) or a branch table ({', '.join(TABLE_ENDINGS)})."
    )


def _sets_case_fields(text: str) -> bool:
    """Tell a MATPOWER case from a script with matrices of its own making, whatever its struct is called."""
    return all(re.search(rf"(?m)^[^%\n]*?\b{field}[ \t]*=", text) for field in ("baseMVA", "bus", "gen", "branch"))
