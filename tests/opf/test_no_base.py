"""Nets whose power flow does not converge at their own set-points."""

import numpy as np
import pandapower as pp
import pytest

import pp_capacitor as pc
from tests import nets
from tests.elements import three_winding, transformer
from tests.opf.test_opf import confirmed


def overdriven(net):
    net.gen.p_mw *= 1000
    with pytest.raises(pp.LoadflowNotConverged):
        pp.runpp(nets.copied(net), numba=False)
    return net


def by_runopp(name):
    net = nets.example(name)
    pp.runopp(net, numba=False)
    return net.res_cost


@pytest.mark.parametrize("name", ["case9", "case118"])
def test_the_optimum_is_that_of_the_same_net_with_sound_set_points(name):
    net = overdriven(nets.example(name))
    dispatch = pc.optimal_power_flow(net)
    confirmed(dispatch, net)
    assert dispatch.cost == pytest.approx(by_runopp(name), rel=1e-6)
    assert dispatch.base is None and "does not converge" in dispatch.summary()


def test_the_problem_and_the_algorithms_work_too():
    net = overdriven(nets.example("case9"))
    problem = pc.OPFProblem(net)
    middle = (problem.xl + problem.xu) / 2
    assert problem.evaluate(middle)[0][0] == pytest.approx(problem.dispatch(middle).cost)
    dispatch = pc.optimal_power_flow(net, algorithm="de", termination=("n_eval", 200), polish=True)
    assert dispatch.cost == pytest.approx(by_runopp("case9"), rel=1e-6) and len(dispatch.prices) == 9


@pytest.mark.parametrize("add", [transformer, three_winding])
def test_the_start_follows_phase_shifts(add):
    net = nets.random_feeder(0)
    add(net, net.bus.index.tolist())
    limits = {"min_p_mw": 0, "max_p_mw": 1, "min_q_mvar": -1, "max_q_mvar": 1}
    pp.create_sgen(net, net.bus.index[-1], 0.1, controllable=True, **limits)
    wide = pc.Limits(vm_min_pu=0.8, vm_max_pu=1.2)
    sound = pc.optimal_power_flow(net, objective="loss", limits=wide)
    net.sgen.loc[net.sgen.index[-1], "p_mw"] = 1e4
    dispatch = pc.optimal_power_flow(net, objective="loss", limits=wide)
    dispatch.apply(net)
    assert dispatch.base is None and dispatch.feasible and sound.base is not None
    assert nets.loss_kw(nets.solved(net)) == pytest.approx(sound.loss_kw, rel=1e-5)


def test_with_no_time_there_is_still_a_flow():
    net = overdriven(nets.example("case39"))
    dispatch = pc.optimal_power_flow(net, time_limit_s=0)
    dispatch.apply(net)
    assert dispatch.loss_kw == pytest.approx(nets.loss_kw(nets.solved(net))) and "time limit" in dispatch.notices[-1]


def test_a_load_that_no_set_points_can_serve_is_refused_with_the_limits():
    net = nets.example("case9")
    net.load.scaling = 20.0
    with pytest.raises(pc.InputError, match="at any set-points.*6,300.000 MW.*max_loading_percent of line"):
        pc.optimal_power_flow(net)


def test_apply_gives_runpp_a_start_where_its_own_fails(tmp_path):
    net = nets.example("case9")
    net.line.loc[1, "x_ohm_per_km"] = 0.0  # the default start divides by it
    with pytest.warns(pc.Notice, match="From its default start"):
        pc.optimal_power_flow(net).to_json(tmp_path / "dispatch.json")
    dispatch = pc.Dispatch.from_json(tmp_path / "dispatch.json")
    dispatch.apply(net)
    net = nets.saved_and_opened(net)
    pp.runpp(net, numba=False)
    np.testing.assert_allclose(net.res_bus.vm_pu, dispatch.buses.vm_pu, atol=1e-7)
