"""A solved pandapower net as arrays. This is the one file that reads pandapower's private data."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandapower as pp
import pandas as pd
from pandapower.auxiliary import _add_auxiliary_elements, _clean_up
from pandapower.pd2ppc import _pd2ppc
from pandapower.pypower import idx_brch, idx_bus, idx_gen
from pandapower.pypower.bustypes import bustypes
from pandapower.pypower.makeYbus import branch_vectors

from ...errors import InputError
from ...powerflow.arrays import Circuit
from ...powerflow.weak_grid import STIFF
from ..balanced_grid import BalancedGrid
from .cells import flagged, floats
from .checks import SWITCHED_TABLES
from .element_tables import BRANCH_ENDS
from .switch_ratings import rated_ka

# pandapower's internal case: an untyped dict of matrices, numbers and further dicts.
_Internal: TypeAlias = dict[str, Any]

_DEFAULT_RX = 0.1  # R/X of a grid that gives its short-circuit power alone


class _Branches(NamedTuple):
    """pandapower's live branch rows."""

    labels: pd.DataFrame  # element and index
    percent_per_ka: np.ndarray  # (branches, 2): the loading of 1 kA at each end


class _RatedSwitches(NamedTuple):
    """The rated switches that are on live branches."""

    ids: pd.Index
    branch: np.ndarray
    percent_per_ka: np.ndarray  # (switches, 2): the loading of 1 kA at each end of the branch


class _Generation(NamedTuple):
    """By node, the sums over its sources and generators, and the voltage that they hold."""

    p_mw: np.ndarray
    min_q_mvar: np.ndarray
    max_q_mvar: np.ndarray
    vm_pu: np.ndarray


def solved_voltage(net: pp.pandapowerNet) -> np.ndarray:
    """Return the complex voltage of each node after ``runpp``."""
    return net._ppc["internal"]["V"]


def last_mismatch_mw(net: pp.pandapowerNet) -> float:
    """Return the largest imbalance of P at which a ``runpp`` with constant loads gave up; 0 if it didn't get so far."""
    internal = (net._ppc or {}).get("internal", {})
    if "V" not in internal:
        return 0.0
    voltage, balanced = internal["V"], np.concatenate([internal["pv"], internal["pq"]])
    with np.errstate(all="ignore"):
        mismatch = (voltage * (internal["Ybus"] @ voltage).conj() - internal["Sbus"]).real[balanced]
        return float(np.nan_to_num(abs(mismatch) * internal["baseMVA"], nan=np.inf).max(initial=0))


def solved_supply(net: pp.pandapowerNet, grid: BalancedGrid) -> np.ndarray:
    """Return the MW + j Mvar that sources and generators give at each held node, after ``runpp``."""
    supply = np.zeros(grid.n_nodes + 1, dtype=complex)  # the last takes what has no node
    units = [(net[table].bus, net[f"res_{table}"].p_mw, net[f"res_{table}"].q_mvar) for table in ("ext_grid", "gen")]
    for end in ("from", "to"):
        units.append((net.dcline[f"{end}_bus"], -net.res_dcline[f"p_{end}_mw"], -net.res_dcline[f"q_{end}_mvar"]))
    for buses, p_mw, q_mvar in units:
        if len(buses):
            np.add.at(supply, grid.nodes(buses), np.nan_to_num((p_mw + 1j * q_mvar)[buses.index].to_numpy(complex)))
    return supply[grid.held]


def read_grid(net: pp.pandapowerNet) -> BalancedGrid:
    """Take the arrays from a net on which ``runpp`` has just converged."""
    internal = net._ppc["internal"]
    if "V" not in internal or not len(internal["branch"]):
        raise InputError(
            "No bus is supplied but the source's own. Check that the lines and buses next to the source are in "
            "service, and their switches closed."
        )
    return _grid(net, internal)


def _convert(net: pp.pandapowerNet) -> _Internal:
    # With these, pandapower would look the converters to DC up in its last run's arrays. A copy has none, and a
    # conversion leaves them incomplete.
    net._pd2ppc_lookups = {name: lookup for name, lookup in net._pd2ppc_lookups.items() if name != "aux"}
    _add_auxiliary_elements(net)
    _, ppci = _pd2ppc(net)
    _clean_up(net, res=False)
    return ppci


def _admittances(internal: _Internal) -> np.ndarray:
    y_tt, y_ff, y_ft, y_tf = branch_vectors(internal["branch"], len(internal["branch"]))
    return np.column_stack([y_ff, y_ft, y_tf, y_tt]) * internal["baseMVA"]


def _ratios(internal: _Internal) -> np.ndarray:
    tap, shift = internal["branch"][:, [idx_brch.TAP, idx_brch.SHIFT]].real.T
    return np.where(tap == 0, 1, tap) * np.exp(1j * np.radians(shift))


def read_admittances(net: pp.pandapowerNet) -> tuple[pd.DataFrame, np.ndarray]:
    """Return the element and index of each branch, and its admittances, for a solved net whose taps have moved since."""
    ppci = _convert(net)
    return _branch_rows(net, ppci["internal"]["branch_is"]).labels, _admittances(ppci)


def read_flat_grid(net: pp.pandapowerNet) -> BalancedGrid:
    """Take the arrays from a net that ``runpp`` has tried to solve. Of the voltages, only the sources' mean anything."""
    ppci = _convert(net)
    bus = ppci["bus"]
    ref, _, _ = bustypes(bus, ppci["gen"])
    voltage = bus[:, idx_bus.VM] * np.exp(1j * np.radians(bus[:, idx_bus.VA]))
    return _grid(net, ppci | ppci["internal"] | {"ref": ref, "V": voltage})


def read_unsolved_grid(net: pp.pandapowerNet) -> BalancedGrid:
    """Take the arrays from a solved net whose switches have moved since. Flows start from its old voltages."""
    grid = read_flat_grid(net)
    return grid.starting_at(voltage_by_bus(net.res_bus, grid))


def voltage_by_bus(res_bus: pd.DataFrame, grid: BalancedGrid) -> np.ndarray:
    """Return the complex voltage of each node from a table of results. Inner nodes get their neighbour's."""
    voltage = np.full(grid.n_nodes, np.nan + 0j)
    buses = res_bus.loc[grid.node_of_bus.index]
    voltage[grid.node_of_bus] = buses.vm_pu * np.exp(1j * np.radians(buses.va_degree))
    for branch in np.flatnonzero(np.isnan(voltage[grid.circuit.ends]).any(axis=1)):
        a, b = grid.circuit.ends[branch]
        _, _, y_ba, y_bb = grid.circuit.branch_y[branch]
        at_no_load = -y_ba / y_bb
        if np.isnan(voltage[b]):
            voltage[b] = voltage[a] * at_no_load
        elif np.isnan(voltage[a]):
            voltage[a] = voltage[b] / at_no_load
    return np.nan_to_num(voltage, nan=1.0)


def _grid(net: pp.pandapowerNet, internal: _Internal) -> BalancedGrid:
    bus = internal["bus"]
    branches = _branch_rows(net, internal["branch_is"])
    switches = _switch_rows(net, branches.labels)
    generation = _generation(internal)
    circuit = _circuit(net, internal, branches, switches, generation)
    held = np.concatenate([circuit.sources, circuit.regulated])
    node = pd.Series(net._pd2ppc_lookups["bus"][net.bus.index], index=net.bus.index)
    node_of_bus = node[(node >= 0) & (node < len(bus))]
    grid = BalancedGrid(
        circuit=circuit,
        demand=bus[:, idx_bus.PD] + 1j * bus[:, idx_bus.QD],
        held_p=generation.p_mw[held],
        held_vm=generation.vm_pu[held],
        ratios=_ratios(internal),
        source_y=_source_admittances(net, node, circuit.sources),
        node_of_bus=node_of_bus,
        branches=branches.labels,
        rated_switches=switches.ids,
        compensated_vm=_compensated(net, node_of_bus[~node_of_bus.isin(held)]),
    )
    return _with_series_compensators(net, grid) if len(net.tcsc) else grid


def _generator_nodes(internal: _Internal) -> np.ndarray:
    return internal["gen"][:, idx_gen.GEN_BUS].astype(np.int64)


def _generation(internal: _Internal) -> _Generation:
    bus, gen = internal["bus"], internal["gen"]
    nodes = _generator_nodes(internal)

    def by_node(column: int) -> np.ndarray:
        return np.bincount(nodes, weights=gen[:, column], minlength=len(bus))

    vm_pu = bus[:, idx_bus.VM].copy()
    vm_pu[nodes] = gen[:, idx_gen.VG]
    return _Generation(by_node(idx_gen.PG), by_node(idx_gen.QMIN), by_node(idx_gen.QMAX), vm_pu)


def _circuit(
    net: pp.pandapowerNet, internal: _Internal, branches: _Branches, switches: _RatedSwitches, generation: _Generation
) -> Circuit:
    bus = internal["bus"]
    ends = np.ascontiguousarray(internal["branch"][:, [idx_brch.F_BUS, idx_brch.T_BUS]].real.astype(np.int64))
    ka_per_mva = 1 / (np.sqrt(3) * bus[ends, idx_bus.BASE_KV])
    sources = internal["ref"].astype(np.int64)
    regulated = np.setdiff1d(_generator_nodes(internal), sources)

    zip_shares = bus[:, [idx_bus.CID_P, idx_bus.CZD_P, idx_bus.CID_Q, idx_bus.CZD_Q]]
    if not zip_shares.any():
        zip_shares = np.zeros((0, 4))
    q_limits = np.zeros((0, 2))
    if net._options["enforce_q_lims"]:
        q_limits = np.column_stack([generation.min_q_mvar, generation.max_q_mvar])[regulated]

    return Circuit(
        ends=ends,
        branch_y=_admittances(internal),
        counts_as_loss=(branches.labels.element != "xward").to_numpy(float),
        percent_per_mva=np.ascontiguousarray(branches.percent_per_ka * ka_per_mva),
        switch_branch=switches.branch,
        switch_percent_per_mva=np.ascontiguousarray(switches.percent_per_ka * ka_per_mva[switches.branch]),
        shunt_y=bus[:, idx_bus.GS] + 1j * bus[:, idx_bus.BS],
        zip_shares=np.ascontiguousarray(zip_shares),
        sources=sources,
        regulated=regulated,
        q_limits=q_limits,
        by_power=False,
        voltage=np.array(internal["V"]),
    )


def grid_admittances(net: pp.pandapowerNet) -> pd.Series:
    """Return the short-circuit admittance in MVA of each ext_grid in service; NaN where it is not given."""
    grids = net.ext_grid
    mva, in_service = floats(grids, "s_sc_max_mva"), flagged(grids, "in_service")
    y = np.where((mva > 0) & np.isfinite(mva), mva, np.nan) * np.exp(
        -1j * np.arctan2(1, floats(grids, "rx_max", _DEFAULT_RX))
    )
    return pd.Series(y[in_service], grids.index[in_service])


def _source_admittances(net: pp.pandapowerNet, node_of_bus: pd.Series, sources: np.ndarray) -> np.ndarray:
    each = grid_admittances(net)
    node = node_of_bus[net.ext_grid.bus[each.index]].to_numpy()
    y = np.array([each.to_numpy()[node == source].sum() for source in sources])
    return np.where(abs(y) > 0, y, STIFF)


def _compensated(net: pp.pandapowerNet, node_of_bus: pd.Series) -> dict[int, float]:
    """Return the set-point, by node, of each compensator that holds the voltage of one of these buses."""
    set_points = {}
    for table, column in [("svc", "set_vm_pu"), ("ssc", "set_vm_pu"), ("vsc", "control_value_ac")]:
        if not len(net[table]):
            continue
        for row in net[table].to_dict("records"):
            holds = row["in_service"] and row["controllable"] and row.get("control_mode_ac", "vm_pu") == "vm_pu"
            if holds and row["bus"] in node_of_bus.index:
                set_points[int(node_of_bus[row["bus"]])] = float(row[column])
    return set_points


def _with_series_compensators(net: pp.pandapowerNet, grid: BalancedGrid) -> BalancedGrid:
    """Add each TCSC at its solved reactance. Only models and checks use it: ``runpp`` solves the flows."""
    ends = np.column_stack([grid.nodes(net.tcsc.from_bus), grid.nodes(net.tcsc.to_bus)])
    live = net.tcsc.in_service.to_numpy(bool) & (ends >= 0).all(axis=1)
    x_ohm = net.res_tcsc.x_ohm.reindex(net.tcsc.index).fillna(net.tcsc.x_l_ohm)  # with no solution, its reactor's
    y = net.bus.vn_kv[net.tcsc.from_bus].to_numpy()[live] ** 2 / (1j * x_ohm.to_numpy(float)[live])
    return grid.with_branches("tcsc", ends[live], y[:, None] * np.array([1, -1, -1, 1]))


def _switch_rows(net: pp.pandapowerNet, branches: pd.DataFrame) -> _RatedSwitches:
    """Find the branch whose current each rated switch carries."""
    in_ka = rated_ka(net)
    rows_of = branches.groupby(["element", "index"]).indices if len(in_ka) else {}
    switches, rows, percent = [], [], []
    for switch in net.switch.loc[in_ka.index].itertuples():
        table = SWITCHED_TABLES[switch.et]
        own = rows_of.get(("switch", switch.Index) if table == "bus" else (table, switch.element))
        if own is None:
            continue
        row = own[0]
        if table == "trafo3w":
            if len(own) < 3:  # a winding's bus is out of service, so the rows can't be told apart
                continue
            buses = net.trafo3w.loc[switch.element, ["hv_bus", "mv_bus", "lv_bus"]].tolist()
            row = own[buses.index(switch.bus)]
        switches.append(switch.Index)
        rows.append(row)
        percent.append(100 * _ends_that_count(net, table, switch.element, switch.bus) / in_ka[switch.Index])
    return _RatedSwitches(
        pd.Index(switches, dtype=np.int64), np.array(rows, dtype=np.int64), np.reshape(percent, (-1, 2))
    )


def _ends_that_count(net: pp.pandapowerNet, table: str, index: int, bus: int) -> np.ndarray:
    """Return 1 for each end of a branch whose current loads its switch at this bus, and 0 for the other."""
    if table not in ("trafo", "trafo3w"):
        return np.array([1, 1])  # as in runpp, a line's switch has the current of the line's busier end
    if net[table].at[index, "hv_bus"] == bus:
        return np.array([1, 0])
    return np.array([0, 1])


def _branch_rows(net: pp.pandapowerNet, live: np.ndarray) -> _Branches:
    """Label and rate pandapower's live branch rows."""
    element = np.empty(len(live), dtype=object)
    index = np.zeros(len(live), dtype=np.int64)
    percent = np.zeros((len(live), 2))
    for name, (start, stop) in net._pd2ppc_lookups["branch"].items():
        table = net.switch[net._impedance_bb_switches] if name == "switch" else net[name]
        element[start:stop] = name
        index[start:stop] = np.resize(table.index, stop - start)
        if name == "line":
            percent[start:stop] = (100 / (table.max_i_ka * table.df * table.parallel)).to_numpy(float)[:, None]
        elif name == "trafo":
            rated_mva = (table.sn_mva * table.df * table.parallel).to_numpy(float)[:, None]
            percent[start:stop] = 100 * np.sqrt(3) * table[["vn_hv_kv", "vn_lv_kv"]].to_numpy(float) / rated_mva
        elif name == "trafo3w":
            for rows, side in zip(np.arange(start, stop).reshape(3, -1), BRANCH_ENDS[name]):
                end = 0 if side == "hv" else 1  # the other end of each winding is the star point
                percent[rows, end] = 100 * np.sqrt(3) * table[f"vn_{side}_kv"] / table[f"sn_{side}_mva"]
    labels = pd.DataFrame({"element": element[live], "index": index[live]})
    return _Branches(labels, np.nan_to_num(percent[live], posinf=0))
