"""runpp on networks where its own start fails."""

import pytest

import pp_capacitor as pc
from tests import nets
from tests.elements import mixed_feeder


@pytest.mark.parametrize("name", ["svc", "statcom", "converters"])
def test_the_solution_near_zero_volts_is_never_taken(name):
    net, buses = mixed_feeder(5, ["hv tap", name])
    with pytest.warns(pc.Notice, match="misses the solution"):
        plan = pc.evaluate_plan(net, {buses[7]: 300})
    # On a spur, a phase shift changes no magnitude.
    assert plan.loss_kw == pytest.approx(
        nets.loss_kw(nets.solved(net, {buses[7]: 300}, calculate_voltage_angles=False))
    )


@pytest.mark.parametrize(("column", "value"), [("x_ohm_per_km", 0.0), ("length_km", 1e-6)])
def test_awkward_lines_behind_a_phase_shift(column, value):
    net = nets.example("create_cigre_network_mv")
    net.trafo.shift_degree, net.sn_mva = 150.0, 100.0
    net.line.loc[1, column] = value
    net.bus = net.bus.drop(columns=["name", "type"])
    expected = nets.solved(net, init="flat", calculate_voltage_angles=False, tolerance_mva=1e-7)
    assert pc.place_capacitors(net, max_banks=1).base.loss_kw == pytest.approx(nets.loss_kw(expected), rel=1e-4)
