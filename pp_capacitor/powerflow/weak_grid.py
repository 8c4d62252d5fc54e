"""Sources behind the grid's own impedance, as a bank meets them at the moment that it switches.

``runpp`` holds a source's voltage whatever happens. Here each source becomes the voltage behind its short-circuit
impedance that gives the solved state, and that voltage is what stays.
"""

from dataclasses import replace

import numpy as np
import pandapower as pp

from ..simulators.pandapower.grid_reader import STIFF, Grid, grid_admittances
from .arrays import Variation


def weakened(grid: Grid) -> Grid:
    """Move each source that is not stiff to a new node, behind a new branch. Both come after the grid's own."""
    source_y = grid.source_y
    weak, sources = source_y != STIFF, grid.circuit.sources.copy()
    old, new = sources[weak], grid.n_nodes + np.arange(weak.sum())
    sources[weak] = new
    grid = grid.with_branches("ext_grid", np.column_stack([new, old]), source_y[weak, None] * np.array([1, -1, -1, 1]))
    circuit = grid.circuit._replace(
        sources=sources,
        shunt_y=np.append(grid.circuit.shunt_y, np.zeros(len(new))),
        voltage=np.append(grid.circuit.voltage, grid.circuit.voltage[old]),
    )
    if len(circuit.zip_shares):
        circuit = circuit._replace(zip_shares=np.vstack([circuit.zip_shares, np.zeros((len(new), 4))]))
    return replace(grid, circuit=circuit, demand=np.append(grid.demand, np.zeros(len(new))))


def inner_voltages(grid: Grid, supply: np.ndarray) -> Variation:
    """Give each flow of the `weakened` grid its own voltage behind each source, from the MVA that the source supplies.

    The kernels start all flows from one angle, so the voltage goes into the new branch, as an ideal transformer.
    """
    source_y = grid.source_y
    weak = np.flatnonzero(source_y != STIFF)
    ratio = 1 + supply[:, weak].conj() / (source_y[weak] * grid.held_vm[weak] ** 2)
    y = np.tile(source_y[weak, None] * np.array([1, -1, -1, 1]), (len(supply), 1, 1))
    y[:, :, 2] *= ratio
    return Variation.of(len(grid.branches) + np.arange(len(weak)), y)


def weaken(net: pp.pandapowerNet) -> None:
    """Do the same to a solved net."""
    for index, y in grid_admittances(net).dropna().items():
        bus, given = net.ext_grid.at[index, "bus"], net.res_ext_grid.loc[index]
        vm_pu, va_degree = net.res_bus.loc[bus, ["vm_pu", "va_degree"]]
        if np.isnan(vm_pu):
            continue
        # A generator on the same bus would go on holding its voltage.
        beside = net.gen.index[net.gen.in_service & (net.gen.bus == bus)]
        supply = complex(given.p_mw + net.res_gen.p_mw[beside].sum(), given.q_mvar + net.res_gen.q_mvar[beside].sum())
        net.gen.loc[beside, "in_service"] = False
        inner = vm_pu + supply.conjugate() / (y * vm_pu)
        new = pp.create_bus(net, net.bus.at[bus, "vn_kv"])
        pp.create_impedance(net, new, bus, (1 / y).real, (1 / y).imag, sn_mva=1.0)
        net.ext_grid["bus"] = net.ext_grid.bus.astype(np.int64).mask(net.ext_grid.index == index, new)
        net.ext_grid["vm_pu"] = net.ext_grid.vm_pu.mask(net.ext_grid.index == index, abs(inner))
        angle = va_degree + np.angle(inner, deg=True)
        net.ext_grid["va_degree"] = net.ext_grid.va_degree.mask(net.ext_grid.index == index, angle)
