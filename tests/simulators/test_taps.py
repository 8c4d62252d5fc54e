"""A tap's curve gives the admittances that pandapower has at each position."""

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

from pp_capacitor.simulators.pandapower.grid_reader import read_grid
from pp_capacitor.simulators.pandapower.taps import spline, tap_curves
from tests import nets
from tests.elements import mixed_feeder, transformer


def with_every_kind_of_tap():
    """Of the two-winding transformers, the last but one has an open switch, and the last a table of steps."""
    net, _ = mixed_feeder(0, ["hv tap", "lv tap", "phase tap", "hv tap", "hv tap", "three windings"])
    switched, tabled = net.trafo.index[-2:]
    pp.create_switch(net, net.trafo.lv_bus[switched], switched, "t", closed=False)
    steps = {"step": range(-2, 3), "voltage_ratio": [0.95, 0.99, 1, 1.02, 1.06], "vk_percent": [5, 6, 6, 7, 9]}
    net["trafo_characteristic_table"] = pd.DataFrame(steps).assign(id_characteristic=0, angle_deg=0.0, vkr_percent=1.0)
    net.trafo.loc[tabled, ["tap_dependency_table", "id_characteristic_table"]] = True, 0
    return net


@pytest.mark.parametrize("position", [-2, 1])
def test_curves_give_the_admittances_of_runpp(position):
    net = nets.solved(with_every_kind_of_tap())
    taps = [(element, index) for element in ("trafo3w", "trafo") for index in net[element].index]
    curves = tap_curves(net, read_grid(net), dict.fromkeys(taps, (-2, 2)) | {taps[2]: (-9, 9)})
    assert list(curves) == taps and [len(curve.branches) for curve in curves.values()] == [3, 1, 1, 1, 1, 1]

    net.trafo["tap_pos"] = net.trafo3w["tap_pos"] = position
    branch_y = read_grid(nets.solved(net)).circuit.branch_y
    for curve in curves.values():
        np.testing.assert_allclose(curve.spline(position), branch_y[curve.branches], rtol=1e-10)


@pytest.mark.parametrize("n_points", [2, 3, 4, 5, 6])
def test_a_few_points_get_the_polynomial_through_them(n_points):
    x, between = np.arange(float(n_points)), np.array([0.3, 0.8])
    assert spline(x, x ** (n_points - 1))(between) == pytest.approx(between ** (n_points - 1))


def test_a_net_with_converters_to_dc_can_be_converted_again_and_again():
    """The curve of a transformer with an open switch takes a conversion for each position."""
    net, buses = mixed_feeder(1, ["converters"])
    transformer(net, buses, shift_degree=0)
    pp.create_switch(net, net.trafo.lv_bus[0], 0, "t", closed=False)
    net = nets.solved(net)
    [curve] = tap_curves(net, read_grid(net), {("trafo", 0): (-2, 2)}).values()

    net.trafo["tap_pos"] = 1
    branch_y = read_grid(nets.solved(net)).circuit.branch_y
    np.testing.assert_allclose(curve.spline(1), branch_y[curve.branches], rtol=1e-10)
