"""The harmonic flow of a pandapower net, against OpenDSS's harmonic mode and worked examples."""

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from pandapower.control import DiscreteTapControl

import pp_capacitor as pc
from tests import nets
from tests.harmonics import cases, oracle

POINTS = 0.001


def assert_as_opendss(plan, net, spectra, load_model="mixed", states=(None,)):
    """Hold a plan's distortion to the highest that OpenDSS finds over some states, with the plan applied."""
    thd, percent = [], []
    for state in states:
        applied = nets.copied(net)
        plan.apply(applied, state)
        volts = oracle.net_voltages(applied, spectra, load_model)
        thd.append(oracle.thd(volts))
        percent.append(oracle.percent(volts))
    np.testing.assert_allclose(plan.buses.thd_percent, np.max(thd, axis=0), rtol=0, atol=POINTS)
    np.testing.assert_allclose(plan.harmonics, np.max(percent, axis=0), rtol=0, atol=POINTS)
    assert plan.thd_percent == pytest.approx(np.max(thd), abs=POINTS)


@pytest.mark.parametrize("load_model", ["mixed", "parallel", "series", "none"])
def test_feeder33(load_model):
    net, spectra = cases.feeder33()
    banks = {11: 450, 24: 450, 30: 1200}
    plan = pc.evaluate_plan(cases.distorted33(), banks, detuning_percent={30: 7}, harmonic_load_model=load_model)
    assert_as_opendss(plan, net, spectra, load_model)


def test_transformers_cables_shunts_and_a_distorted_grid():
    net, spectra = cases.works()
    plan = pc.evaluate_plan(cases.with_sources(net, spectra), {3: 1500, 6: 300}, detuning_percent={6: 14})
    assert_as_opendss(plan, net, spectra)
    np.testing.assert_allclose(plan.base.buses.thd_percent, oracle.thd(oracle.net_voltages(net, spectra)), atol=POINTS)
    assert plan.buses.max_thd_percent.tolist() == [2.5, 5, 5, 5, 5, 8, 8, 8]
    assert plan.buses.max_harmonic_percent.tolist() == [1.5, 3, 3, 3, 3, 5, 5, 5]


@pytest.mark.parametrize("options", [{"close_ties": True}, {"reconfigure": True}])
def test_moved_switches(options):
    net, spectra = cases.works()
    net.line.loc[1, "length_km"] = 15  # so that the other open point is better
    plan = pc.place_capacitors(
        cases.with_sources(net, spectra),
        max_banks=0,
        limits=pc.Limits(max_thd_percent=20, max_harmonic_percent=20),
        **options,
    )
    assert len(plan.operations)
    assert_as_opendss(plan, net, spectra)
    np.testing.assert_allclose(plan.base.buses.thd_percent, oracle.thd(oracle.net_voltages(net, spectra)), atol=POINTS)


def test_a_tap_controller_moves_the_harmonic_network_too():
    net, spectra = cases.works()
    DiscreteTapControl(net, 0, 1.06, 1.08)
    plan = pc.evaluate_plan(cases.with_sources(net, spectra), {3: 900}, run_control=True)
    assert plan.buses.vm_pu[1] > 1.06
    assert_as_opendss(plan, net, spectra)


@pytest.mark.parametrize("with_svc", [False, True])
def test_controllers_that_the_harmonics_cannot_follow_get_a_notice(with_svc):
    net = cases.with_sources(*cases.works())
    DiscreteTapControl(net, 0, 1.06, 1.08)
    if with_svc:  # runpp then solves every flow
        pp.create_svc(net, 2, 1000, -10000, 1.0, 145, controllable=False)
    plan = pc.evaluate_plan(net, {}, run_control=True)
    assert any("the taps and the shunts as given" in notice for notice in plan.notices) == with_svc


def test_a_bank_that_is_an_sgen_and_has_a_profile_gets_a_notice():
    net = cases.distorted33()
    pc.evaluate_plan(net, {30: 1200}, model="constant_q").apply(net)
    plan = pc.evaluate_plan(net, {}, profile={("sgen", "q_mvar"): pd.DataFrame({0: [0.0, 1.2]})})
    assert any("Sgen 0 is a bank" in notice for notice in plan.notices)


@pytest.mark.parametrize("by_element", [False, True])
def test_each_load_state_has_its_own_loads_and_banks(by_element):
    net, spectra = cases.feeder33()
    scales = np.array([1.0, 0.6, 0.15])
    load = {"load_levels": list(zip(scales, [2000, 4000, 2760]))}
    if by_element:
        shares = scales[:, None] ** np.linspace(0.5, 1.5, len(net.load))
        tables = {
            column: pd.DataFrame(shares * net.load[column].to_numpy(), columns=net.load.index)
            for column in ("p_mw", "q_mvar")
        }
        load = {"profile": {("load", column): table.iloc[:, 3:] for column, table in tables.items()}}
    plan = pc.evaluate_plan(cases.distorted33(), {13: 450, 30: 1200}, switched=[30], **load)
    assert plan.schedule[30].nunique() == 2
    assert_as_opendss(plan, net, spectra, states=range(3))


def one_bus(kv=10.0):
    """A grid of 100 MVA and no resistance, and a line of next to no impedance to bus 1."""
    net = nets.empty()
    pp.create_buses(net, 2, kv)
    pp.create_ext_grid(net, 0, s_sc_max_mva=100, rx_max=0)
    pp.create_line_from_parameters(net, 0, 1, 1, 1e-6, 1e-6, 0, 10)
    return net


@pytest.mark.parametrize("et", ["load", "asymmetric_load", "motor", "sgen", "storage"])
def test_any_element_of_2_mva_gives_its_share_of_the_short_circuit_power(et):
    net = one_bus()
    {
        "load": lambda: pp.create_load(net, 1, 4, scaling=0.5),
        "asymmetric_load": lambda: pp.create_asymmetric_load(net, 1, 2 / 3, 2 / 3, 2 / 3),
        "motor": lambda: pp.create_motor(net, 1, 1.6, 0.8),
        "sgen": lambda: pp.create_sgen(net, 1, 2),
        "storage": lambda: pp.create_storage(net, 1, -2, 10),
    }[et]()
    pc.create_harmonic_source(net, 0, et, "twelve_pulse", scaling=0.5)
    plan = pc.evaluate_plan(net, {}, harmonic_load_model="none")
    # 1/h of the current meets h times the reactance.
    assert plan.harmonics.loc[1].to_dict() == pytest.approx(
        dict.fromkeys([11, 13, 23, 25, 35, 37, 47, 49], 1.0), rel=1e-5
    )


def test_a_converter_follows_its_profile_and_cancels_an_equal_load():
    net = one_bus()
    pp.create_load(net, 1, 2)
    pp.create_sgen(net, 1, 1)
    for et in ("load", "sgen"):
        pc.create_harmonic_source(net, 0, et, {2: 10, 5: 10})
    profile = {("sgen", "p_mw"): pd.DataFrame({0: [2.0, 1.5]})}
    plan = pc.evaluate_plan(net, {}, profile=profile, harmonic_load_model="none")
    assert plan.harmonics.loc[1].tolist() == pytest.approx(
        [2 * 0.05, 5 * 0.05], rel=1e-4
    )  # of the 0.5 MW that are left


def test_a_generator_is_its_subtransient_reactance():
    net = one_bus()
    pp.create_load(net, 1, 2)
    pp.create_gen(net, 1, 0, sn_mva=15, xdss_pu=0.15)
    pc.create_harmonic_source(net, 0, "load", {5: 20})
    plan = pc.evaluate_plan(net, {}, harmonic_load_model="none")
    assert plan.thd_percent == pytest.approx(100 * 2 / (100 + 15 / 0.15), rel=1e-5)
    net.gen["xdss_pu"] = np.nan
    assert "Gen 0 lacks xdss_pu" in " ".join(pc.evaluate_plan(net, {}).summary().split())


def test_behind_a_star_and_a_delta_winding_two_six_pulse_drives_are_a_twelve_pulse_one():
    net = one_bus(kv=20)
    star, delta = pp.create_buses(net, 2, 0.69)
    sizes = {
        "sn_hv_mva": 4,
        "sn_mv_mva": 2,
        "sn_lv_mva": 2,
        "vk_hv_percent": 6,
        "vk_mv_percent": 13,
        "vk_lv_percent": 6,
    }
    resistive = dict.fromkeys(["vkr_hv_percent", "vkr_mv_percent", "vkr_lv_percent", "pfe_kw", "i0_percent"], 0)
    pp.create_transformer3w_from_parameters(
        net, 1, star, delta, 20, 0.69, 0.69, shift_lv_degree=150, **sizes, **resistive
    )
    for bus in (star, delta):
        pc.create_harmonic_source(net, pp.create_load(net, bus, 1), "load", "six_pulse")
    percent = pc.evaluate_plan(net, {}, harmonic_load_model="none").harmonics
    assert percent.loc[1, [5, 7, 17, 19]].max() < 1e-6 and percent.loc[1, 11] == pytest.approx(2, rel=0.01)
    # The star's leg to the grid has -0.25 % and its other two 6.5 %, on 2 MVA. The load draws 1 MW / V.
    vm = nets.solved(net, tolerance_mva=1e-6).res_bus.vm_pu[star]
    assert percent.loc[star, 5] == pytest.approx(6.5 / 2 / vm**2, rel=1e-5)


@pytest.mark.parametrize("model", ["shunt", "constant_q"])
def test_the_duty_of_a_worked_example(model):
    """The grid's 2 % of the 5th, on a plain bank that has a quarter of the resonant size and a detuned one that is off."""
    net = one_bus()
    pp.create_load(net, 1, 1)
    pp.create_shunt(net, 1, -1, vn_kv=11, step=0)
    pc.create_harmonic_source(net, 0, "ext_grid", {5: 2})
    options = {"harmonic_load_model": "none", "model": model}
    [plain] = pc.evaluate_plan(net, {1: 1000}, **options).duty.itertuples()
    u = 0.02 / (1 - 25 / 100)
    expected = [np.hypot(1, u), 1 + u, np.hypot(1, 5 * u), 1 + 5 * u**2]
    assert list(plain[-4:]) == pytest.approx(100 * np.array(expected), rel=1e-6)

    [detuned] = pc.evaluate_plan(net, {1: 1000}, detuning_percent=7, **options).duty.itertuples()
    x_c = 1 / 0.93  # ohms in per unit on 1 MVA
    current = 0.02 / abs(5 / 100 + 5 * 0.07 * x_c - x_c / 5)
    assert detuned.current_percent == pytest.approx(100 * np.hypot(1, current), rel=1e-6)
    assert detuned.peak_voltage_percent == pytest.approx(100 * (1 + current / 5), rel=1e-6)


def test_an_existing_bank_is_held_to_its_own_rating():
    net = one_bus()
    pp.create_load(net, 1, 1)
    pp.create_shunt(net, 1, -1, vn_kv=9)
    pc.create_harmonic_source(net, 0, "load", {5: 0.001})
    [violation] = pc.evaluate_plan(net, {}).violations
    assert violation == ("shunt", 0, "rms_voltage_percent", pytest.approx(100 / 0.9), 110)


def test_what_the_flow_leaves_out_is_named():
    net, _ = cases.feeder33()
    net.load.loc[net.load.index[0], "in_service"] = False
    for index in net.load.index[:2]:
        pc.create_harmonic_source(net, index, "load", {3: 30, 5: 20})
    plan = pc.evaluate_plan(net, {})
    assert plan.harmonics.columns.tolist() == [5]
    assert [notice[:40] for notice in plan.notices] == [
        f"The harmonic source load {net.load.index[0]} is out of ser",
        "The harmonics of order 3 are left out: i",
    ]


def test_a_spectrum_of_triplens_alone_gives_no_distortion(tmp_path):
    net, _ = cases.feeder33()
    pc.create_harmonic_source(net, 5, "load", {3: 30})
    plan = pc.place_capacitors(net, max_banks=1)
    assert plan.thd_percent == 0 and "No source has a harmonic" in plan.summary()
    plan.report(tmp_path / "plan.html")


@pytest.mark.parametrize(("in_the_net", "in_the_profile"), [(0.1, -0.5), (-0.1, 1.0)])
def test_a_load_damps_in_just_those_steps_at_which_it_draws_power(in_the_net, in_the_profile):
    net, banks = cases.distorted33(), {9: 600, 25: 600, 30: 1200}
    load = pp.create_load(net, 30, in_the_net)
    profile = {("load", "p_mw"): pd.DataFrame({load: [in_the_profile] * 2})}
    over_the_year = pc.evaluate_plan(net, banks, profile=profile, annualise=True)
    net.load.loc[load, "p_mw"] = in_the_profile
    if in_the_profile < 0:
        net.load.loc[load, "in_service"] = False
        pp.create_sgen(net, 30, -in_the_profile)
    assert over_the_year.thd_percent == pytest.approx(pc.evaluate_plan(net, banks).thd_percent)
