"""Prices, the limits that bind or conflict, and limits on angles."""

import numpy as np
import pandapower as pp
import pytest

import pp_capacitor as pc
from tests import nets
from tests.opf.test_elements import with_curve, with_dc_line
from tests.opf.test_opf import confirmed, piecewise_linear_net, substation

TIGHT = {"PDIPM_GRADTOL": 1e-9, "PDIPM_COMPTOL": 1e-9, "PDIPM_COSTTOL": 1e-10}


@pytest.mark.parametrize("case", ["case30", "case39", "case118", piecewise_linear_net])
def test_prices_are_runopps(case):
    net = case() if callable(case) else nets.example(case)
    prices = pc.optimal_power_flow(net).prices
    pp.runopp(net, numba=False, **TIGHT)
    np.testing.assert_allclose(prices, net.res_bus[["lam_p", "lam_q"]], atol=1e-4)


def test_with_the_loss_as_objective_a_price_is_in_kw():
    net = substation("hv", with_sgen=False)
    pp.create_bus(net, 20, in_service=False)
    dispatch = pc.optimal_power_flow(net, objective="loss")
    dispatch.apply(net)
    for column, price in [("p_mw", "lam_p"), ("q_mvar", "lam_q")]:
        more = nets.copied(net)
        more.load[column] += 1e-3
        added_kw = nets.loss_kw(nets.solved(more)) - dispatch.loss_kw
        assert dispatch.prices.loc[2, price] == pytest.approx(added_kw / 1e-3, rel=1e-2)
    assert dispatch.prices.loc[3].isna().all()


def with_angle_limit():
    net = nets.example("case9")
    net.line.loc[6, "min_angle_degree"] = -3.0
    return net


def with_tight_dc_line():
    net = with_dc_line((0, 3), 0.5)
    net.dcline["max_p_mw"] = 2.0
    return net


@pytest.mark.parametrize(
    ("make", "options", "expected"),
    [
        (lambda: nets.example("case30"), {}, {"max_loading_percent", "max_vm_pu"}),
        (lambda: nets.example("case30"), {"flow_limit": "mva"}, {"max_loading_percent"}),
        (lambda: nets.example("case14"), {"objective": "loss"}, {"max_vm_pu"}),
        (with_angle_limit, {}, {"min_angle_degree"}),
        (with_tight_dc_line, {"objective": "loss"}, {"max_p_mw"}),
        (lambda: substation("hv", with_sgen=True), {"discrete": False}, {"max_vm_pu", "min_p_mw"}),
    ],
)
def test_a_limits_price_is_what_easing_it_saves(make, options, expected):
    field = "loss_kw" if options.get("objective") == "loss" else "cost"
    dispatch = pc.optimal_power_flow(make(), **options)
    assert dispatch.feasible and expected <= set(dispatch.binding.limit)
    for element, index, limit, value, price in dispatch.binding.drop_duplicates("limit").to_numpy():
        net, step = make(), 1e-5 if "vm" in limit else 1e-3
        assert net[element].at[index, limit] == pytest.approx(value)
        net[element][limit] = net[element][limit].astype(float)
        net[element].at[index, limit] += step if "max" in limit else -step
        saved = getattr(dispatch, field) - getattr(pc.optimal_power_flow(net, **options), field)
        assert saved / step == pytest.approx(price, rel=0.03, abs=2e-3), (element, index, limit)


def test_a_capability_curve_binds_at_the_dispatched_power():
    dispatch = pc.optimal_power_flow(with_curve("sgen"), objective="loss")
    (row,) = dispatch.binding.itertuples()
    assert (row.element, row.limit) == ("sgen", "max_q_mvar") and row.value == pytest.approx(dispatch.sgen.q_mvar[0])


def two_buses(max_angle_degree):
    """A cheap grid, and a load with a dear generator behind a lossless line of 100 ohms. Both hold 110 kV."""
    net = nets.empty()
    pp.create_buses(net, 2, 110.0, min_vm_pu=1.0, max_vm_pu=1.0)
    pp.create_poly_cost(net, pp.create_ext_grid(net, 0, va_degree=-175), "ext_grid", 10)
    pp.create_poly_cost(net, pp.create_gen(net, 1, 0, min_p_mw=0, max_p_mw=40, controllable=True), "gen", 30)
    pp.create_line_from_parameters(net, 0, 1, 1, 0, 100, 0, 9)
    pp.create_load(net, 1, 50)
    net.line["max_angle_degree"] = max_angle_degree
    return net


def test_an_angle_limit_on_a_worked_example():
    net = two_buses(10.0)
    dispatch = pc.optimal_power_flow(net)
    confirmed(dispatch, net)
    assert dispatch.ext_grid.p_mw[0] == pytest.approx(110**2 / 100 * np.sin(np.radians(10)))
    assert dispatch.prices.lam_p.tolist() == pytest.approx([10, 30])
    assert [(v.element, v.quantity, v.limit) for v in dispatch.base.violations] == [("line", "angle_degree", 10)]
    problem = pc.OPFProblem(net)
    assert problem.evaluate(problem.xl)[1].max() == pytest.approx(np.arcsin(50 / 121) - np.radians(10), abs=1e-5)


def test_the_limits_that_conflict_are_named():
    dispatch = pc.optimal_power_flow(two_buses(2.0))  # the line may carry 4 MW, and the generator give 40
    assert not dispatch.feasible and dispatch.prices.empty and dispatch.binding.price.isna().all()
    assert {"max_angle_degree", "max_p_mw"} <= set(dispatch.binding.limit) and "conflict" in dispatch.summary()


def test_crossed_angle_limits_are_refused():
    net = two_buses(2.0)
    net.line["min_angle_degree"] = 3.0
    with pytest.raises(pc.InputError, match="min_angle_degree is above"):
        pc.optimal_power_flow(net)


def test_a_vector_and_an_unpolished_algorithm_have_no_prices():
    dispatch = pc.optimal_power_flow(nets.example("case9"), algorithm="de", termination=("n_eval", 200))
    assert dispatch.prices.empty and dispatch.binding.empty and not dispatch.notices


def test_fused_buses_share_the_price_of_their_voltage():
    net = nets.example("case30")
    alone = pc.optimal_power_flow(net).binding.set_index(["limit", "index"]).price["max_vm_pu"][28]
    twin = pp.create_bus(net, net.bus.vn_kv[28], min_vm_pu=0.9, max_vm_pu=net.bus.max_vm_pu[28])
    pp.create_switch(net, 28, twin, "b")
    shared = pc.optimal_power_flow(net).binding.set_index(["limit", "index"]).price["max_vm_pu"]
    assert shared[[28, twin]].tolist() == pytest.approx([alone / 2] * 2, rel=1e-4)


def test_a_fixed_power_binds_too():
    net = two_buses(90.0)
    net.gen.min_p_mw, net.bus.max_vm_pu = 40.0, 1.1
    prices = pc.optimal_power_flow(net).binding.set_index("limit").price
    assert prices["min_p_mw"] == pytest.approx(30 - 10)


def test_an_overload_that_no_limit_forbids_is_named():
    net = two_buses(90.0)
    net.line.max_i_ka = 0.1
    with pytest.warns(pc.Notice, match="line 0 .* is above its rating"):
        assert pc.optimal_power_flow(net).feasible
