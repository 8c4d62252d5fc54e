"""The units at one node share its supply as they do in runpp."""

import numpy as np
import pandapower as pp
import pytest

from pp_capacitor.opf.sharing import supply_shares
from pp_capacitor.opf.units import read_units
from pp_capacitor.simulators.pandapower.grid_reader import read_grid, solved_supply
from tests import nets


def crowded_net():
    """Two grids at one bus, and generators with unequal ranges, with empty ones, and alone with none."""
    net = nets.empty()
    pp.create_buses(net, 4, 20.0)
    pp.create_lines_from_parameters(net, [0, 1, 2], [1, 2, 3], 4, 0.4, 0.35, 0, 0.5)
    pp.create_loads(net, [1, 2, 3], 2.0, 0.8)
    pp.create_ext_grid(net, 0)
    pp.create_ext_grid(net, 0)
    pp.create_gens(net, [2, 1, 2, 1, 3], 0.5, min_q_mvar=[-1, 0, 0.5, 0, np.nan], max_q_mvar=[4, 0, 2, 0, np.nan])
    return net


def test_the_shares_are_those_of_runpp():
    net = nets.solved(crowded_net())
    grid = read_grid(net)
    shares, supply = supply_shares(read_units(net, grid), grid), solved_supply(net, grid)
    p_mw, q_mvar = np.split(shares.matrix @ np.concatenate([supply.real, supply.imag]) + shares.at_no_supply, 2)
    assert p_mw == pytest.approx([*net.res_ext_grid.p_mw, 0, 0, 0, 0, 0])
    assert q_mvar == pytest.approx([*net.res_ext_grid.q_mvar, *net.res_gen.q_mvar], abs=1e-5)
