"""What any simulator says of a solved network, for the record."""

from typing import NamedTuple, NotRequired, TypedDict

import numpy as np
import pandas as pd

from .grid import Grid

UNNAMED = "unnamed"  # stands for the name of a network that has none
BRANCHES = ("line", "trafo", "trafo3w")
RATED = (*BRANCHES, "switch")
_NO_ROWS = pd.Series([], np.zeros(0, dtype=np.int64), dtype=np.int64)
BUS_COLUMNS: dict[str, type] = {"bus": np.int64, "name": object, "vm_pu": float, "source": bool, "x": float, "y": float}
BRANCH_COLUMNS: dict[str, type] = {
    "element": object,
    "index": np.int64,
    "from_bus": np.int64,
    "to_bus": np.int64,
    "closed": bool,
    "loss_kw": float,
    "loading_percent": float,
}
# On a three-phase feeder, buses and elements go by their names, and ``vm_pu`` is the lowest phase's.
FEEDER_BUS_COLUMNS: dict[str, type] = BUS_COLUMNS | {
    "bus": object,
    "vm_a_pu": float,
    "vm_b_pu": float,
    "vm_c_pu": float,
    "unbalance_percent": float,
    "distance_km": float,
    "vn_kv": float,
}
FEEDER_BRANCH_COLUMNS: dict[str, type] = BRANCH_COLUMNS | {"index": object, "from_bus": object, "to_bus": object}
OPENDSS = "OpenDSS"


class Provenance(TypedDict):
    """Which network a result is for, and which versions made it. These are the first of its settings."""

    network: str
    fingerprint: str
    versions: dict[str, str]
    simulator: NotRequired[str]  # `OPENDSS`; missing for pandapower
    model_digest: NotRequired[str]  # of all of an OpenDSS model's commands; unlike the fingerprint, a bank changes it


def is_feeder(provenance: Provenance) -> bool:
    """Tell whether a result is for a three-phase feeder, from an OpenDSS model."""
    return provenance.get("simulator") == OPENDSS


class NetworkFigures(NamedTuple):
    """The fields that plans and dispatches share."""

    loss_kw: float
    vm_min_pu: float
    vm_max_pu: float
    max_loading_percent: float
    buses: pd.DataFrame  # with `BUS_COLUMNS`
    branches: pd.DataFrame  # with `BRANCH_COLUMNS`


class BeyondLimit(NamedTuple):
    """A power of a unit that is outside the unit's own limits."""

    quantity: str  # "P" or "Q"
    element: str
    id: int


class Overall(NamedTuple):
    """The extremes over a whole network. The loading is that of a line or a transformer."""

    vm_min_pu: float
    vm_max_pu: float
    max_loading_percent: float


class Extremes(NamedTuple):
    """Each bus's lowest and highest voltage, and by table each element's highest loading."""

    vm_low: pd.Series
    vm_high: pd.Series
    loading: dict[str, pd.Series]
    unbalance: pd.Series = _NO_ROWS  # the highest, in per cent, at the three-phase buses of an unbalanced network

    @classmethod
    def of_arrays(
        cls, grid: Grid, low: np.ndarray, high: np.ndarray, loading: np.ndarray, unbalance: np.ndarray | float = np.nan
    ) -> "Extremes":
        """Read a grid's nodes and loadings."""
        nodes, tables = grid.node_of_bus, {}
        for element in RATED:
            rows = grid.loadings_of.get(element, _NO_ROWS)
            tables[element] = pd.Series(loading[rows.to_numpy()], rows.index)
            if not rows.index.is_unique:  # as for the windings of a transformer
                tables[element] = tables[element].groupby(level=0).max()
        vm_low, vm_high = pd.Series(low[nodes], nodes.index), pd.Series(high[nodes], nodes.index)
        if not nodes.index.is_unique:  # a bus has a node for each phase
            vm_low, vm_high = vm_low.groupby(level=0, sort=False).min(), vm_high.groupby(level=0, sort=False).max()
        return cls(vm_low, vm_high, tables, pd.Series(unbalance, grid.three_phase_buses, dtype=float))

    @classmethod
    def widest(cls, parts: list["Extremes"]) -> "Extremes":
        """Join the extremes of several states."""
        if len(parts) == 1:
            return parts[0]
        return cls(
            vm_low=pd.concat([part.vm_low for part in parts], axis=1).min(axis=1),
            vm_high=pd.concat([part.vm_high for part in parts], axis=1).max(axis=1),
            loading={
                element: pd.concat([part.loading[element] for part in parts], axis=1).max(axis=1) for element in RATED
            },
            unbalance=pd.concat([part.unbalance for part in parts], axis=1).max(axis=1),
        )

    def max_unbalance_percent(self) -> float | None:
        """Return the highest of any bus, or None where no bus has three phases that may differ."""
        return float(self.unbalance.max()) if len(self.unbalance) else None

    def overall(self) -> Overall:
        """Return the extremes of the extremes."""
        loadings = np.concatenate([[0.0], *(self.loading[element] for element in BRANCHES)])
        return Overall(float(self.vm_low.min()), float(self.vm_high.max()), float(np.nanmax(loadings)))
