"""A net's loads and distorting converters as legs of the harmonic kernels. Each is one, from its node to ground."""

import numpy as np
import pandapower as pp
import pandas as pd
from scipy import sparse

from ...powerflow.harmonics.arrays import Loads
from ...powerflow.phases.arrays import Legs
from ...powerflow.phases.laws import LAW
from ...powerflow.slots import Slots
from ...question.load import LOADS, Load
from ..balanced_grid import BalancedGrid
from .cells import flagged, floats

_DAMPING = ("load", "asymmetric_load", "motor", "ward", "xward")
_CONVERTERS = ("sgen", "storage")  # their impedance is high, so only their currents count


class NetLegs:
    """``own`` is each leg's MVA as the net gives it, and ``per_value`` what each of a load's values adds to that."""

    def __init__(self, net: pp.pandapowerNet, grid: BalancedGrid, load: Load, with_converters: bool) -> None:
        kinds = [kind for kind in _DAMPING + (_CONVERTERS if with_converters else ()) if len(net[kind])]
        self.of: dict[str, pd.Series] = {}  # by table, each element's leg
        nodes, own = [np.zeros(0, np.int64)], [np.zeros(0, complex)]
        zip_shares, damps = [np.zeros((0, 2, 2))], [np.zeros(0, bool)]
        for kind in kinds:
            table, node = net[kind], grid.nodes(net[kind].bus)
            is_live = flagged(table, "in_service") & (node >= 0)
            self.of[kind] = pd.Series(sum(map(len, nodes)) + np.arange(is_live.sum()), table.index[is_live])
            nodes.append(node[is_live])
            own.append(_rated_mva(net, kind)[is_live])
            zip_shares.append(_zip_shares(net, kind)[is_live])
            damps.append(np.full(is_live.sum(), kind in _DAMPING))
        self.nodes, self.own, self._damps = np.concatenate(nodes), np.concatenate(own), np.concatenate(damps)
        self._zip_shares = np.concatenate(zip_shares)
        self.per_value = self._per_value(net, load)

    def as_loads(self, slots: Slots, parallel: float, series: float) -> Loads:
        """Lay the legs out for the kernels, with these shares of each load."""
        ends = np.column_stack([self.nodes, np.full(len(self.nodes), slots.ground)])
        laws = np.zeros(len(ends), dtype=LAW)
        laws["edges"] = [0, 0, np.inf]
        shares = np.concatenate([self._zip_shares, 1 - self._zip_shares.sum(axis=2, keepdims=True)], axis=2)
        laws["shares"] = shares[:, None]  # the same in every range of voltage
        legs = Legs(ends, np.ones(len(ends)), np.arange(len(ends)), laws)
        # A load that exports, in whichever state, is generation and no negative resistance.
        return Loads(legs, slots.of_legs(ends), self._damps * parallel, self._damps * series, least_conductance=0.0)

    def _per_value(self, net: pp.pandapowerNet, load: Load) -> np.ndarray | sparse.csr_array:
        if load.scale is not None:
            scaled = np.zeros((1, len(self.own)), dtype=complex)
            for kind in self.of.keys() & LOADS:
                scaled[0, self.of[kind]] = self.own[self.of[kind]]
            return scaled
        parts = []
        for (kind, column), table in load.tables.items():
            legs = self.of.get(kind, pd.Series(dtype=np.int64)).reindex(table.columns, fill_value=-1).to_numpy()
            [rows] = np.nonzero(legs >= 0)
            size = net[kind].scaling[table.columns[rows]].to_numpy(complex) * (1j if column.startswith("q_") else 1)
            entries = -size if kind == "sgen" else size, (rows, legs[rows])
            parts.append(sparse.csr_array(entries, shape=(len(legs), len(self.own))))
        return sparse.vstack(parts, format="csr")


def _rated_mva(net: pp.pandapowerNet, kind: str) -> np.ndarray:
    """Return what each element of a table of a solved net draws at 1 pu."""
    table = net[kind]
    if kind in LOADS:
        terms = [floats(table, column) * (1j if column.startswith("q_") else 1) for column in LOADS[kind]]
        return np.sum(terms, axis=0) * floats(table, "scaling")
    if kind.endswith("ward"):
        return floats(table, "ps_mw") + 1j * floats(table, "qs_mvar")
    result = net[f"res_{kind}"].reindex(table.index)  # these have one power at any voltage
    mva = floats(result, "p_mw", 0) + 1j * floats(result, "q_mvar", 0)
    return -mva if kind == "sgen" else mva


def _zip_shares(net: pp.pandapowerNet, kind: str) -> np.ndarray:
    """Return, for P and for Q, the shares that are an impedance and a current: (elements, 2, 2)."""
    table = net[kind]
    if kind != "load" or not net.user_pf_options.get("voltage_depend_loads", True):
        return np.zeros((len(table), 2, 2))
    percent = [[floats(table, f"const_{law}_{power}_percent", 0) for law in "zi"] for power in "pq"]
    return np.moveaxis(np.array(percent), 2, 0) / 100
