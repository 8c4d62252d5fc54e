"""Sources behind the grid's own impedance in a net, as `powerflow.weak_grid` has them in a circuit."""

import numpy as np
import pandapower as pp

from .grid_reader import grid_admittances


def weaken(net: pp.pandapowerNet) -> None:
    """Put each grid of a solved net behind its short-circuit impedance, at the voltage that gives the same state."""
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
