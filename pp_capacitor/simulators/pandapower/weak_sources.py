"""Sources behind the grid's own impedance in a net, as `powerflow.weak_grid` has them in a circuit."""

import numpy as np
import pandapower as pp

from .grid_reader import grid_admittances


def weaken(net: pp.pandapowerNet) -> None:
    """Put each grid of a solved net behind its short-circuit impedance, at the voltage that gives the same state."""
    for index, y in grid_admittances(net).dropna().items():
        bus = net.ext_grid.at[index, "bus"]
        given = net.res_ext_grid.loc[index]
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
        _move_grid(net, index, new, abs(inner), va_degree + np.angle(inner, deg=True))


def _move_grid(net: pp.pandapowerNet, index: int, bus: int, vm_pu: float, va_degree: float) -> None:
    """Write whole columns, whose types may be too narrow for the new values."""
    grids = net.ext_grid
    this = grids.index == index
    grids["bus"] = grids.bus.astype(np.int64).mask(this, bus)
    grids["vm_pu"] = grids.vm_pu.mask(this, vm_pu)
    grids["va_degree"] = grids.va_degree.mask(this, va_degree)
