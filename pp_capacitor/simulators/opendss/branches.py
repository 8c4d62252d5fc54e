"""The branches of a circuit, as a planner sees them: from bus to bus, with a length and a resistance."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ...text import counted
from .elements import Element
from .program import Interface

# OpenDSS's units of length, by their numbers. It takes a length with no unit for km.
_KM = {0: 1.0, 1: 1.609344, 2: 0.3048, 3: 1.0, 4: 1e-3, 5: 0.3048e-3, 6: 0.0254e-3, 7: 1e-5, 8: 1e-6}
_TABLES = {"transformer": "trafo", "autotrans": "trafo"}  # results name them as pandapower does
_WORTH_SAYING = 0.1  # of all the length
_TINY = 1e-9  # for a branch of no length or resistance, which a sparse graph would take for none
_STAND_IN_AMPERES = 400.0  # the rating of a line for which the model gives none


class _Length(NamedTuple):
    km: float = 0.0
    lacks_a_unit: bool = False


def branch_table(circuit: Interface, branches: list[Element]) -> pd.DataFrame:
    """Tabulate the branches. A winding on a third bus has a row of its own, after all the others."""
    lengths = _line_lengths(circuit)
    firsts, others = [], []
    for position, branch in enumerate(branches):
        start, *ends = dict.fromkeys(branch.buses)
        length = lengths[branch.name] if branch.kind == "line" else _Length()
        row = {
            "element": _TABLES.get(branch.kind, branch.kind),
            "index": branch.name,
            "from_bus": start,
            "to_bus": ends[0] if ends else start,
            "closed": branch.is_closed,
            "km": length.km,
            "lacks_a_unit": length.lacks_a_unit,
            "has_stand_in_rating": branch.kind == "line" and branch.normal_amperes == _STAND_IN_AMPERES,
            "branch": position,
        }
        firsts.append(row)
        others += [row | {"to_bus": end} for end in ends[1:]]
    return pd.DataFrame(firsts + others)


def _line_lengths(circuit: Interface) -> dict[str, _Length]:
    units_of_code = {code.Name: int(code.Units) for code in circuit.LineCodes}
    lengths = {}
    for line in circuit.Lines:
        unit = int(line.Units) or units_of_code.get(line.LineCode, 0)
        lengths[line.Name] = _Length() if line.IsSwitch else _Length(line.Length * _KM[unit], lacks_a_unit=not unit)
    return lengths


def length_notices(table: pd.DataFrame) -> list[str]:
    """Say so if much of the distances rests on lengths that have no unit."""
    if not table.km[table.lacks_a_unit].sum() > _WORTH_SAYING * table.km.sum():
        return []
    return [
        f"The length of {counted(int(table.lacks_a_unit.sum()), 'line')} has no unit. The distances from the source "
        "take it for km, as OpenDSS does. No other figure depends on that."
    ]


def graph_of(n: int, start: np.ndarray, end: np.ndarray, weights: np.ndarray) -> sparse.csr_array:
    """Join ``n`` vertices both ways. Of branches side by side, the least weight counts."""
    least = pd.Series(np.maximum(weights, _TINY)).groupby([np.minimum(start, end), np.maximum(start, end)]).min()
    low, high = (least.index.get_level_values(level).to_numpy(np.int32) for level in range(2))
    graph = sparse.csr_array((least.to_numpy(), (low, high)), shape=(n, n))
    return graph + graph.T


def distances_km(buses: pd.Index, table: pd.DataFrame, source_buses: pd.Index) -> np.ndarray:
    """Return each bus's distance from the nearest source, along the lines. NaN where there is no way."""
    closed = table[table.closed]
    graph = graph_of(
        len(buses), buses.get_indexer(closed.from_bus), buses.get_indexer(closed.to_bus), closed.km.to_numpy()
    )
    km = dijkstra(graph, indices=buses.get_indexer(source_buses), min_only=True)
    return np.where(np.isfinite(km), km.round(6), np.nan)


def resistance_pu(branch: Element, base_kv: float) -> float:
    """Return about the resistance of one phase, on 1 MVA. ``base_kv`` is that of the first terminal, to ground."""
    y = sum(branch.y.diagonal()[: branch.n_phases].tolist()) / branch.n_phases * base_kv**2
    return abs((1 / y).real) if y else np.inf
