"""Writing banks, switching and set-points into a net."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import pandapower as pp

from ...errors import InputError, some
from ...powerflow.changes import Operation, SetPoint

DETUNING = "detuning_percent"  # our own column of net.shunt and net.sgen


def add_bank(
    net: pp.pandapowerNet, bus: int, q_kvar: float, as_shunt: bool, name: str | None = None, on: bool = True
) -> int:
    """Add a capacitor bank as a shunt or as an sgen, and return its index."""
    if as_shunt:
        return pp.create_shunt(net, bus, q_mvar=-q_kvar / 1e3, name=name, step=int(on))
    return pp.create_sgen(net, bus, p_mw=0.0, q_mvar=q_kvar / 1e3, name=name, scaling=float(on))


def set_detuning(net: pp.pandapowerNet, index: int, as_shunt: bool, percent: float) -> None:
    """Note a bank's reactor, which ``runpp`` doesn't read. Even a zero tells an sgen that is a bank from any other."""
    if percent or not as_shunt:
        net["shunt" if as_shunt else "sgen"].loc[index, DETUNING] = float(percent)


def switch_bank(net: pp.pandapowerNet, index: int, as_shunt: bool, on: bool) -> None:
    """Switch a bank that `add_bank` has added."""
    if as_shunt:
        net.shunt.at[index, "step"] = int(on)
    else:
        net.sgen.at[index, "scaling"] = float(on)


def operate(net: pp.pandapowerNet, operations: Iterable[Operation]) -> None:
    """Close or open switches, and put lines in or out of service."""
    for operation in operations:
        column = "closed" if operation.element == "switch" else "in_service"
        net[operation.element].at[operation.id, column] = operation.closes


def set_controls(net: pp.pandapowerNet, set_points: Iterable[SetPoint]) -> None:
    """Write set-points into a net. A power is meant as it is, so its scaling is 1."""
    by_column: dict[tuple[str, str], dict[int, float]] = defaultdict(dict)
    for element, index, column, value in set_points:
        by_column[element, column][index] = value
    for (element, _), values in by_column.items():
        if (missing := np.setdiff1d(list(values), net[element].index)).size:
            raise InputError(f"The network has no {element} {some(missing)}, which has a set-point. Solve it again.")
    for (element, column), values in by_column.items():
        table, rows = net[element], list(values)
        if table[column].dtype.kind != "f":
            table[column] = table[column].astype(float)
        table.loc[rows, column] = list(values.values())
        if column == "p_mw" and "scaling" in table:
            table.loc[rows, "scaling"] = 1.0
