"""DC lines, capability curves, voltage-dependent loads, rated switches and compensators in an optimal power flow."""

import pandapower as pp
import pytest

import pp_capacitor as pc
from tests import nets
from tests.elements import give_curve
from tests.opf.programs import check_program

ANY_Q = {"min_q_from_mvar": -9, "max_q_from_mvar": 9, "min_q_to_mvar": -9, "max_q_to_mvar": 9}


def chain():
    net = nets.empty()
    pp.create_buses(net, 4, 20.0, min_vm_pu=0.9, max_vm_pu=1.1)
    pp.create_poly_cost(net, pp.create_ext_grid(net, 0), "ext_grid", 50)
    pp.create_lines_from_parameters(net, [0, 1, 2], [1, 2, 3], 4, 0.4, 0.35, 0, 0.5)
    pp.create_loads(net, [1, 2, 3], 2.0, 0.8)
    return net


def with_dc_line(ends, p_mw):
    net = chain()
    net.bus.loc[3, ["min_vm_pu", "max_vm_pu"]] = 0.98
    vm_pu = [0.98 if bus else 1.0 for bus in ends]
    pp.create_dcline(net, *ends, p_mw, 3, 0.01, *vm_pu, max_p_mw=6, **ANY_Q)
    return net


def whole_loss_kw(net):
    return nets.loss_kw(net) + 1e3 * net.res_dcline.pl_mw.sum()


@pytest.mark.parametrize(("ends", "p_mw"), [((0, 3), 1), ((0, 3), -1), ((3, 0), 1), ((3, 0), -1)])
def test_a_dc_line_goes_either_way_and_its_loss_counts(ends, p_mw):
    net = with_dc_line(ends, p_mw)
    dispatch = pc.optimal_power_flow(net, objective="loss")
    assert dispatch.base.loss_kw == pytest.approx(whole_loss_kw(nets.solved(net)))
    dispatch.apply(net)
    best = net.dcline.p_mw[0]
    assert dispatch.feasible and (best > 1 if ends == (0, 3) else best < -1)
    assert dispatch.loss_kw == pytest.approx(whole_loss_kw(nets.solved(net))) == dispatch.branches.loss_kw.sum()
    for other in (best - 0.05, best + 0.05):
        net.dcline.p_mw = other
        assert whole_loss_kw(nets.solved(net)) > dispatch.loss_kw


def test_a_dc_line_with_a_price_or_a_minimum_keeps_to_it():
    priced, limited = with_dc_line((3, 0), 1), with_dc_line((3, 0), 1)
    pp.create_poly_cost(priced, 0, "dcline", 1)
    limited.dcline["min_p_mw"] = -0.5
    for net, lowest in [(priced, 0), (limited, -0.5)]:
        assert pc.optimal_power_flow(net, objective="loss").dcline.p_mw[0] == pytest.approx(lowest, abs=1e-4)


def with_curve(element):
    net = chain()
    limits = {"controllable": True, "min_p_mw": 0, "max_p_mw": 4, "min_q_mvar": -9, "max_q_mvar": 9}
    getattr(pp, f"create_{element}")(net, 3, 0.5, **limits)
    give_curve(net, element, 0, [0, 2, 4], [1.2, 1.0, 0.2])
    return net


@pytest.mark.parametrize("element", ["gen", "sgen"])
def test_a_curve_is_kept_at_the_dispatched_power(element):
    net = with_curve(element)
    dispatch = pc.optimal_power_flow(net, objective="loss")
    p_mw, q_mvar = getattr(dispatch, element).loc[0, ["p_mw", "q_mvar"]]
    assert dispatch.feasible and q_mvar == pytest.approx(1.0 - 0.4 * (p_mw - 2), abs=1e-4) and p_mw > 2
    along = chain()
    for other in (p_mw - 0.05, p_mw + 0.05):
        along.sgen = along.sgen[:0]
        pp.create_sgen(along, 3, other, 1.0 - 0.4 * (other - 2))
        assert nets.loss_kw(nets.solved(along)) > dispatch.loss_kw
    problem = pc.OPFProblem(net)
    assert [(v.element, v.quantity) for v in problem.dispatch(problem.xu).violations][:1] == [(element, "q_mvar")]


def test_a_curve_slopes_up_to_its_end_and_is_flat_with_a_notice_beyond():
    net = with_curve("sgen")
    assert pc.optimal_power_flow(net).sgen.loc[0].tolist() == pytest.approx([4, 0.2], abs=1e-4)
    net.sgen.max_p_mw = 5.0
    with pytest.warns(pc.Notice, match="sgen 0 is beyond the end of its capability curve"):
        assert pc.optimal_power_flow(net).sgen.loc[0].tolist() == pytest.approx([5, 0.2], abs=1e-4)


def test_a_switch_limits_what_a_generator_sends():
    net = chain()
    pp.create_sgen(net, 3, 0, controllable=True, min_p_mw=0, max_p_mw=9, min_q_mvar=0.8, max_q_mvar=0.8)
    pp.create_switch(net, 3, 2, "l", in_ka=0.05)
    pc.optimal_power_flow(net).apply(net)
    assert nets.solved(net).res_switch.loading_percent[0] == pytest.approx(100, abs=1e-3) and net.sgen.p_mw[0] > 3


def test_a_statcom_against_a_scan_by_runpp():
    net = chain()
    pp.create_ssc(net, 2, 0.1, 5, 0.97)
    pp.create_sgen(net, 3, 0, controllable=True, min_p_mw=0, max_p_mw=0, min_q_mvar=-3, max_q_mvar=3)
    dispatch = pc.optimal_power_flow(net, objective="loss")
    for change in (-0.05, 0.05):
        net.sgen.q_mvar = dispatch.sgen.q_mvar[0] + change
        assert nets.loss_kw(nets.solved(net)) > dispatch.loss_kw


def test_what_is_not_dispatched_is_clipped_as_the_net_says_or_named():
    net = with_curve("gen")
    pp.create_poly_cost(net, pp.create_sgen(net, 1, 3, 2, max_p_mw=1, max_q_mvar=0.1), "sgen", 5)
    notices = " ".join(pc.optimal_power_flow(net).notices)
    assert "its own limits: P of sgen 0, Q of sgen 0" in notices and "cost of sgen 0 is not counted" in notices
    pp.set_user_pf_options(net, enforce_p_lims=True, enforce_q_lims=True)
    problem = pc.OPFProblem(net)
    for dispatch in (pc.optimal_power_flow(net), problem.dispatch(problem.xu)):
        applied = nets.copied(net)
        dispatch.apply(applied)
        assert dispatch.loss_kw == pytest.approx(nets.loss_kw(nets.plainly_solved(applied)), rel=1e-5)


@pytest.mark.parametrize("p_mw", [-1.5, 1.5])
def test_all_of_these_have_runpps_values_and_exact_derivatives(p_mw):
    net = with_curve("sgen")
    pp.create_dcline(net, 1, 2, p_mw, 3, 0.01, 0.99, 0.98, max_p_mw=6, **ANY_Q)
    pp.create_switch(net, 3, 2, "l", in_ka=0.05)
    zip_load = {"const_z_p_percent": 60, "const_i_q_percent": 50, "controllable": True, "min_p_mw": 0, "max_p_mw": 2}
    pp.create_poly_cost(net, pp.create_load(net, 3, 1, 0.3, min_q_mvar=0, max_q_mvar=1, **zip_load), "load", -70)
    problem = pc.OPFProblem(net)
    model, x = problem._model, problem._model.start * 1.001
    dispatch, solution = problem.dispatch(x), model.solve(x[None])
    assert (dispatch.cost, dispatch.loss_kw) == pytest.approx((problem.evaluate(x)[0][0], solution.loss_kw[0]))
    check_program(model, x)
    check_program(pc.OPFProblem(net, objective="loss")._model, x)
