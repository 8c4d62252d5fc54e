"""Telling one net from another."""

import hashlib

import numpy as np
import pandapower as pp
import pandas as pd

from ... import __version__
from ..figures import UNNAMED, Provenance
from .solution import BRANCH_TABLES


def fingerprint(net: pp.pandapowerNet) -> str:
    """Identify a network by its buses and what joins them, so that a change of loads or switches keeps it."""
    digest = hashlib.sha256()
    columns = {"bus": ["vn_kv"], **{table: list(ends) for table, ends in BRANCH_TABLES.items()}}
    for table, names in columns.items():
        rows = np.column_stack([net[table].index, *(net[table][name] for name in names)]).astype("<f8")
        digest.update(rows[np.argsort(rows[:, 0], kind="stable")].round(6).tobytes(order="C"))
    return digest.hexdigest()[:16]


def provenance(net: pp.pandapowerNet) -> Provenance:
    """Say which network a result is for, and which versions made it."""
    versions = {"pp_capacitor": __version__, "pandapower": pp.__version__}
    return Provenance(network=str(net.name or UNNAMED), fingerprint=fingerprint(net), versions=versions)


def input_tables(net: pp.pandapowerNet) -> dict[str, object]:
    """Return what a net holds, without its results, its empty tables and pandapower's notes to itself."""
    inputs = {name: net[name] for name in ("f_hz", "sn_mva", "user_pf_options")}
    for name in sorted(net):
        table = net[name]
        if isinstance(table, pd.DataFrame) and len(table) and not name.startswith(("res_", "_")):
            inputs[name] = table[sorted(table.columns, key=str)]
    return inputs
