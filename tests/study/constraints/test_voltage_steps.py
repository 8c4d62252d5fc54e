"""A bank's step is before any tap moves, and through the grid's own impedance."""

import pandapower as pp
import pytest

import pp_capacitor as pc
from tests import nets
from tests.elements import mixed_feeder


def substation():
    net = nets.empty()
    hv, mv = pp.create_bus(net, 110), pp.create_bus(net, 20)
    pp.create_ext_grid(net, hv)
    pp.create_transformer(net, hv, mv, "25 MVA 110/20 kV", tap_pos=-1)
    pp.create_load(net, mv, 9, 7)
    pp.control.DiscreteTapControl(net, 0, 1.01, 1.03)
    return net, mv


@pytest.mark.parametrize("s_sc_max_mva", [None, 300.0])
@pytest.mark.parametrize("other_controller", [False, True])
def test_no_controller_has_moved_yet(s_sc_max_mva, other_controller):
    net, bus = substation()
    if s_sc_max_mva:
        net.ext_grid[["s_sc_max_mva", "rx_max"]] = s_sc_max_mva, 0.1
    if other_controller:
        pp.control.DiscreteShuntController(net, pp.create_shunt(net, bus, -0.5, step=0), 1.0, tol=0.1)
    run = nets.solved(net, {bus: 4050}, run_control=True)
    assert run.trafo.tap_pos[0] != nets.solved(net, run_control=True).trafo.tap_pos[0]
    plan = pc.evaluate_plan(net, {bus: 4050}, run_control=True)
    assert plan.banks.voltage_step_percent[0] == pytest.approx(nets.step_percent(run, run.shunt.index[-1]), rel=1e-5)


@pytest.mark.parametrize("names", [["second source", "zip load"], ["generator", "ring"], ["svc"]], ids=str)
def test_each_source_is_behind_its_own_impedance(names):
    net, buses = mixed_feeder(3, names)
    net.ext_grid["s_sc_max_mva"], net.ext_grid["rx_max"] = [40.0, 25.0][: len(net.ext_grid)], 0.2
    banks = dict(sorted({buses[3]: 450, buses[7]: 900}.items()))
    run = nets.solved(net, banks)
    expected = [nets.step_percent(run, shunt) for shunt in run.shunt.index]
    assert pc.evaluate_plan(net, banks).banks.voltage_step_percent.tolist() == pytest.approx(expected, rel=1e-5)


def test_the_limit_on_a_step_sees_the_grid_too():
    net = nets.example("case33bw")
    net.ext_grid[["s_sc_max_mva", "rx_max"]] = 40.0, 0.1
    plan = pc.place_capacitors(net, limits=pc.Limits(max_voltage_step_percent=2))
    run = nets.solved(net, nets.banks_of(plan))
    assert plan.feasible and 1.5 < max(nets.step_percent(run, shunt) for shunt in run.shunt.index) <= 2
    # At the source itself, and with no load, the rule of thumb holds: Q over the short-circuit power.
    net.load.scaling = 0.01
    assert pc.evaluate_plan(net, {0: 600}).banks.voltage_step_percent[0] == pytest.approx(1.5, rel=0.02)


def test_a_step_that_a_generator_hides_is_named():
    net, buses = mixed_feeder(0, ["generator"])
    with pytest.warns(pc.Notice, match=f"holds the voltage at bus {buses[5]}.*up to"):
        pc.evaluate_plan(net, {buses[5]: 600})
