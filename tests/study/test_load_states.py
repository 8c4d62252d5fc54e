"""What follows the load levels and profiles, and what runpp makes of them."""

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

import pp_capacitor as pc
from tests import nets
from tests.elements import give_curve, mixed_feeder

STEPS = np.linspace(0.2, 1.2, 20)
UNCONFIRMED = 2  # neither an extreme step nor one of the sample


def twins():
    """A feeder with an asymmetric load and sgen that are equal on their phases, and the same with plain ones."""
    (net, buses), (plain, _) = mixed_feeder(0, []), mixed_feeder(0, [])
    pp.create_asymmetric_load(net, buses[7], *[0.4] * 3, *[0.3] * 3, scaling=0.9)
    pp.create_asymmetric_sgen(net, buses[4], *[0.2] * 3)
    load, sgen = pp.create_load(plain, buses[7], 1.2, 0.9, scaling=0.9), pp.create_sgen(plain, buses[4], 0.6)
    return net, plain, load, sgen


def assert_same(plan, other):
    assert nets.banks_of(plan) == nets.banks_of(other) and len(plan.banks)
    pd.testing.assert_frame_equal(plan.states, other.states, rtol=1e-6)


def test_asymmetric_elements_follow_multipliers_as_their_plain_twins_do():
    net, plain, *_ = twins()
    assert_same(*(pc.place_capacitors(one, profile=STEPS) for one in (net, plain)))


def test_asymmetric_elements_take_profiles_of_their_own():
    net, plain, load, sgen = twins()
    by_phase = {("asymmetric_load", f"q_{phase}_mvar"): pd.DataFrame({0: 0.3 * STEPS}) for phase in "abc"}
    by_phase["asymmetric_sgen", "p_b_mw"] = pd.DataFrame({0: STEPS})
    summed = {
        ("load", "q_mvar"): pd.DataFrame({load: 0.9 * STEPS}),
        ("sgen", "p_mw"): pd.DataFrame({sgen: 0.4 + STEPS}),
    }
    plan = pc.place_capacitors(net, profile=by_phase)
    assert_same(plan, pc.place_capacitors(plain, profile=summed))
    assert any("unbalanced" in notice for notice in plan.notices)


def test_what_multipliers_leave_alone_is_named():
    net, _ = mixed_feeder(0, ["motor", "ward", "storage", "sgen", "out of service"])
    plan = pc.evaluate_plan(net, {}, load_levels=[(1, 4000), (0.5, 4760)])
    assert "keep one power all year: motor 0; ward 0; storage 0; sgen 0." in plan.notices[0]


@pytest.mark.parametrize("columns", [["p_mw"], ["q_mvar"], ["p_mw", "q_mvar"]])
def test_profiles_are_clipped_as_runpp_clips_them(columns):
    net, buses = mixed_feeder(1, [])
    limits = {"min_p_mw": 0.5, "max_p_mw": 0.9, "min_q_mvar": -0.1, "max_q_mvar": 0.1, "scaling": 0.8}
    for bus in buses[4:6]:
        pp.create_sgen(net, bus, 1.0, 0.6, **limits)
    give_curve(net, "sgen", 1, [0, 1], [0.5, 0.05])
    pp.create_gen(net, buses[2], 1.0, **limits)
    pp.set_user_pf_options(net, enforce_p_lims=True)
    profile = {
        ("sgen", column): pd.DataFrame({0: STEPS, 1: STEPS if column == "p_mw" else -2 * STEPS}) for column in columns
    }
    profile["gen", "p_mw"] = pd.DataFrame({0: STEPS})
    plan = pc.evaluate_plan(net, {buses[7]: 300}, profile=profile, enforce_q_lims=True)
    assert not any("compiled" in notice for notice in plan.notices)
    for step in (UNCONFIRMED, 17):
        run = nets.copied(net)
        for (element, column), table in profile.items():
            run[element][column] = table.loc[step]
        expected = nets.loss_kw(nets.solved(run, {buses[7]: 300}, enforce_q_lims=True))
        assert plan.states.loss_kw[step] == pytest.approx(expected)


def test_a_generators_curve_follows_its_profile():
    net, buses = mixed_feeder(1, [])
    give_curve(net, "gen", pp.create_gen(net, buses[7], 1.0, vm_pu=1.05), [0, 1.2], [0.6, 0.05])
    plan = pc.evaluate_plan(net, {}, profile={("gen", "p_mw"): pd.DataFrame({0: STEPS[:4]})}, enforce_q_lims=True)
    net.gen.p_mw = STEPS[2]
    assert plan.states.loss_kw[2] == pytest.approx(nets.loss_kw(nets.solved(net, enforce_q_lims=True)))
    assert "capability curve of gen 0" in plan.notices[0]


def test_a_generator_at_its_q_limit_no_longer_excuses_its_bus():
    net = nets.bundled("feeder33")
    pp.create_gen(net, 18, 0.0, vm_pu=1.06, min_q_mvar=0, max_q_mvar=0.001)
    limits = pc.Limits(vm_min_pu=0.9135, vm_max_pu=1.05)
    assert nets.solved(net, enforce_q_lims=True).res_bus.vm_pu[18] < 0.9135
    assert [v.id for v in pc.evaluate_plan(net, {}, limits=limits, enforce_q_lims=True).violations] == [18]
