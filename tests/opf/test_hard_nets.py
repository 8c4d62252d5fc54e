"""Nets whose optimum is plain to see, and hard on an interior-point solver."""

import pandapower as pp
import pytest

import pp_capacitor as pc
from pp_capacitor.opf import effort
from tests import elements, nets
from tests.opf.test_elements import chain
from tests.opf.test_opf import confirmed


def add_sgen(net, bus, max_p_mw, price, **cost):
    limits = {"min_p_mw": 0, "max_p_mw": max_p_mw, "min_q_mvar": 0, "max_q_mvar": 0}
    sgen = pp.create_sgen(net, bus, 0, controllable=True, **limits)
    pp.create_poly_cost(net, sgen, "sgen", price, **cost)


def test_a_cheap_unit_fills_a_cable_of_one_metre():
    net = chain()
    net.bus.max_vm_pu = 1.2
    bus = pp.create_bus(net, 20, max_vm_pu=1.2)
    pp.create_line(net, 3, bus, 0.001, "NA2XS2Y 1x240 RM/25 12/20 kV", max_loading_percent=100)
    add_sgen(net, bus, 30, 10)
    dispatch = pc.optimal_power_flow(net)
    assert confirmed(dispatch, net).res_line.loading_percent[3] == pytest.approx(100, abs=1e-2)
    assert dispatch.prices.lam_p[bus] == pytest.approx(10, abs=1e-2)


def test_a_limit_that_can_only_just_be_met_spoils_nothing():
    net = chain()
    add_sgen(net, 3, 4, 49, cp2_eur_per_mw2=1)
    alone = nets.copied(net)
    pp.runopp(alone, numba=False)
    pp.create_ext_grid(net, pp.create_bus(net, 20), min_p_mw=0, max_p_mw=5)
    dispatch = pc.optimal_power_flow(net)
    assert dispatch.cost == pytest.approx(alone.res_cost, rel=1e-5) and len(dispatch.prices)


def test_a_concave_cost_is_taken_past_its_hump(monkeypatch):
    monkeypatch.setattr(effort, "MOST_NODES_EXPLORED", 0)
    net = chain()
    add_sgen(net, 3, 4, 70, cp2_eur_per_mw2=-6)  # dearer than the grid's 50 at first, and 46 on average at the end
    assert pc.optimal_power_flow(net).sgen.p_mw[0] == pytest.approx(4)


@pytest.mark.parametrize("load_mw", [1e-5, 1e-17])
def test_a_net_with_next_to_no_load_exports_what_it_can(load_mw):
    net = chain()
    net.load[["p_mw", "q_mvar"]] = load_mw, 0.0
    net.line["max_loading_percent"] = 50.0
    add_sgen(net, 3, 20, 10)
    assert confirmed(pc.optimal_power_flow(net), net).res_line.loading_percent.max() == pytest.approx(50, abs=1e-3)


def test_a_unit_whose_minimum_is_a_border_gets_the_fuel_below():
    net = chain()
    pp.create_sgen(net, 3, 3, controllable=True, min_p_mw=2, max_p_mw=4, min_q_mvar=0, max_q_mvar=0)
    pc.create_fuel_cost(net, 0, "sgen", min_p_mw=0, max_p_mw=2, cp1_eur_per_mw=60)
    pc.create_fuel_cost(net, 0, "sgen", min_p_mw=2, max_p_mw=4, cp1_eur_per_mw=60, cp0_eur=100)
    dispatch = pc.optimal_power_flow(net)
    assert dispatch.cost == pytest.approx(2 * 60 + 50 * dispatch.ext_grid.p_mw[0])


def test_a_tap_moves_in_a_net_with_converters():
    net, buses = elements.mixed_feeder(1, ["converters"])
    elements.transformer(net, buses, shift_degree=0)
    net.trafo["controllable"] = True
    dispatch = pc.optimal_power_flow(net, objective="loss")
    dispatch.apply(net)
    assert dispatch.loss_kw == pytest.approx(nets.loss_kw(nets.solved(net))) and len(dispatch.trafo) == 1


def test_distributed_slack_gets_a_notice():
    net = nets.example("case9")
    pp.set_user_pf_options(net, distributed_slack=True)
    with pytest.warns(pc.Notice, match="turn that option off"):
        pc.OPFProblem(net)


def test_a_voltage_at_its_limit_beside_a_very_short_line_keeps_its_prices():
    """Whatever moves the first generator's voltage, however little, moves much Q between the two."""
    net = chain()
    bus = pp.create_bus(net, 20, min_vm_pu=0.9, max_vm_pu=1.1)
    net.bus.loc[3, "max_vm_pu"] = 0.98
    pp.create_line_from_parameters(net, 3, bus, 1, 1e-4, 1e-3, 0, 9)
    for at in (3, bus):
        gen = pp.create_gen(net, at, 1, min_p_mw=0, max_p_mw=9, min_q_mvar=-0.5, max_q_mvar=0.5, controllable=True)
        pp.create_poly_cost(net, gen, "gen", 10)
    dispatch = pc.optimal_power_flow(net)
    confirmed(dispatch, net)
    assert len(dispatch.prices) and {"max_vm_pu", "min_q_mvar"} <= set(dispatch.binding.limit)
