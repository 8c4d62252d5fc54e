"""MATPOWER's matrices as tables with its own column names, checked."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import InputError, refuse, some
from ..storage import PathLike
from .scan import check_bus_count

BUS = ["BUS_I", "BUS_TYPE", "PD", "QD", "GS", "BS", "BUS_AREA", "VM", "VA", "BASE_KV", "ZONE", "VMAX", "VMIN"]
GEN = ["GEN_BUS", "PG", "QG", "QMAX", "QMIN", "VG", "MBASE", "GEN_STATUS", "PMAX", "PMIN"]
BRANCH = ["F_BUS", "T_BUS", "BR_R", "BR_X", "BR_B", "RATE_A", "RATE_B", "RATE_C", "TAP", "SHIFT", "BR_STATUS"]
PQ, PV, REF, ISOLATED = 1, 2, 3, 4
_MAY_BE_OPEN = {"QMAX", "QMIN", "PMAX", "PMIN", "VMAX", "VMIN", "RATE_A", "RATE_B", "RATE_C", "MBASE"}

_COLUMNS = {"bus": BUS, "gen": GEN, "branch": BRANCH}


def _numbered(names: list[str], first: int = 1) -> dict[str, int]:
    return {name: number for number, name in enumerate(names, start=first)}


# What MATPOWER's idx functions return, in their order, which is not always that of the columns.
INDEX_FUNCTIONS = {
    "idx_bus": _numbered(["PQ", "PV", "REF", "NONE"]) | _numbered([*BUS, "LAM_P", "LAM_Q", "MU_VMAX", "MU_VMIN"]),
    "idx_brch": _numbered(BRANCH)
    | _numbered(["PF", "QF", "PT", "QT", "MU_SF", "MU_ST"], first=14)
    | _numbered(["ANGMIN", "ANGMAX"], first=12)
    | _numbered(["MU_ANGMIN", "MU_ANGMAX"], first=20),
    "idx_gen": _numbered(GEN)
    | _numbered(["MU_PMAX", "MU_PMIN", "MU_QMAX", "MU_QMIN"], first=22)
    | _numbered(["PC1", "PC2", "QC1MIN", "QC1MAX", "QC2MIN", "QC2MAX"], first=11)
    | _numbered(["RAMP_AGC", "RAMP_10", "RAMP_30", "RAMP_Q", "APF"], first=17),
    "idx_cost": _numbered(["PW_LINEAR", "POLYNOMIAL"]) | _numbered(["MODEL", "STARTUP", "SHUTDOWN", "NCOST", "COST"]),
}
COLUMN_NUMBERS = {name: number for constants in INDEX_FUNCTIONS.values() for name, number in constants.items()}

# A case's fields by name. Each is whatever its file made it (a matrix, a number, text, a list), until it is checked.
Case = Mapping[str, object]


class CaseTables(NamedTuple):
    """The buses by their numbers, and the generators and branches by their rows from 1."""

    bus: pd.DataFrame
    gen: pd.DataFrame
    branch: pd.DataFrame


def _table(case: Case, name: str, columns: list[str], path: PathLike) -> pd.DataFrame:
    values = case.get(name)
    if not isinstance(values, np.ndarray) or not values.size:
        raise InputError(f"{path} has no {name} matrix. A MATPOWER case needs baseMVA, bus, gen and branch.")
    if values.shape[1] < len(columns):
        raise InputError(
            f"{path}: the {name} matrix has {values.shape[1]} columns, and needs {len(columns)}. "
            f"Add {', '.join(columns[values.shape[1] :])}."
        )
    return pd.DataFrame(values[:, : len(columns)], columns=columns, index=range(1, len(values) + 1))


def tables(case: Case, path: PathLike) -> CaseTables:
    """Return a case's three matrices, or raise their faults."""
    found = {name: _table(case, name, columns, path) for name, columns in _COLUMNS.items()}
    bus, gen, branch = found["bus"], found["gen"], found["branch"]
    check_bus_count(len(bus), path)
    faults = []

    def check(name: str, column: str, wrong: pd.Series, remedy: str) -> None:
        if wrong.any():
            rows = some(f"{row} ({value:g})" for row, value in found[name][column][wrong].items())
            faults.append(f"{path}: the {name} matrix has a wrong {column} in row {rows}. {remedy}.")

    for name, columns in _COLUMNS.items():
        for column in columns:
            if column not in _MAY_BE_OPEN:
                check(name, column, ~np.isfinite(found[name][column]), "Give a finite number")
    refuse(faults)
    check("bus", "BUS_I", (bus.BUS_I % 1 != 0) | ~bus.BUS_I.between(0, 2**31), "Give a whole number from 0 to 2^31")
    check("bus", "BUS_I", bus.BUS_I.duplicated(), "Give each bus a number of its own")
    check("bus", "BUS_TYPE", ~bus.BUS_TYPE.isin([PQ, PV, REF, ISOLATED]), "Give 1, 2, 3 or 4")
    check("bus", "BASE_KV", bus.BASE_KV < 0, "Give the nominal voltage")
    check("branch", "TAP", branch.TAP < 0, "Give the ratio, or 0 for a line")
    for name, column in [("gen", "GEN_BUS"), ("branch", "F_BUS"), ("branch", "T_BUS")]:
        check(name, column, ~found[name][column].isin(bus.BUS_I), "Give a bus of the bus matrix")
    refuse(faults)
    bus.index = pd.Index(bus.BUS_I.to_numpy(np.int64))
    return CaseTables(bus, gen.astype({"GEN_BUS": np.int64}), branch.astype({"F_BUS": np.int64, "T_BUS": np.int64}))
