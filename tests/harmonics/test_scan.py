"""Frequency scans, and the resonances that every plan gets from them."""

import numpy as np
import pandapower as pp
import pytest

import pp_capacitor as pc
from tests import feeders, nets
from tests.harmonics import cases, oracle
from tests.harmonics.test_balanced_flow import one_bus
from tests.harmonics.test_feeder_flow import ELEMENTS, IEEE13, IEEE34

ORDERS = [1.5, 2.7, 4.2, 5, 6.6, 9.1, 13, 21.5, 35, 50]


def test_a_net_scans_as_in_opendss():
    net, _ = cases.works()
    for bus in (3, 6):
        theirs = oracle.ohms(oracle.as_circuit(net, {}), str(bus), ORDERS)
        np.testing.assert_allclose(pc.frequency_scan(net, bus, orders=ORDERS), theirs, rtol=5e-4)


@pytest.mark.parametrize(("path", "bus", "n_phases"), [(IEEE13, "675", 3), (IEEE13, "611.3", 1), (IEEE34, "848", 3)])
def test_a_feeder_scans_as_in_opendss(path, bus, n_phases):
    theirs = oracle.ohms(feeders.solved(path), bus, ORDERS, n_phases)
    np.testing.assert_allclose(pc.frequency_scan(pc.read_network(path), bus, orders=ORDERS), theirs, rtol=2e-3)


def test_a_filter_of_the_model_has_its_notch(tmp_path):
    path = feeders.written(tmp_path, feeders.SMALL.format(ELEMENTS["filters"]))
    orders = [3.5, 4, 4.5, 4.76, 5]
    theirs = oracle.ohms(feeders.solved(path), "a", orders)
    np.testing.assert_allclose(pc.frequency_scan(pc.read_network(path), "a", orders=orders), theirs, rtol=1e-3)


def test_a_grounded_bank_is_scanned_in_the_zero_sequence_too():
    plan = pc.evaluate_plan(pc.networks.load("ieee13"), {"671": 900})
    peak = plan.resonances.query("bus == '671' and sequence == 'zero'").iloc[0]
    circuit = feeders.solved(IEEE13, plan.banks.itertuples())
    orders = [round(float(peak.order) + offset, 3) for offset in (-0.1, 0, 0.1)]
    below, at_the_peak, above = oracle.ohms(circuit, "671", orders, scan_type="Zero")
    assert below < at_the_peak > above and peak.impedance_ohm == pytest.approx(at_the_peak, rel=1e-3)


@pytest.mark.parametrize("detuning_percent", [0, 7])
def test_a_bank_alone_resonates_where_the_formula_says(detuning_percent):
    net = one_bus()
    pp.create_load(net, 1, 1)
    plan = pc.evaluate_plan(net, {1: 2000}, detuning_percent=detuning_percent, harmonic_load_model="parallel")
    p = detuning_percent / 100
    order = (1 / (1 - p) / 2 / (1 / 100 + p / (1 - p) / 2)) ** 0.5  # where X_C / h = h (X_grid + X_L)
    [bank] = plan.banks.itertuples()
    assert (bank.resonance_order, bank.scanned_order) == pytest.approx((order, order), rel=1e-3)
    assert bank.near_harmonic == (not p) and ("A resonance lies near a harmonic" in plan.summary()) == (not p)


def test_cables_move_a_resonance_onto_a_harmonic_and_the_mark_follows():
    net = one_bus()
    pp.create_load(net, 1, 1)
    net.line["c_nf_per_km"] = 0.8e9 / (2 * np.pi * net.f_hz * 100) * 2  # 0.8 Mvar at each end
    plan = pc.evaluate_plan(net, {1: 450}, harmonic_load_model="parallel")
    [bank] = plan.banks.itertuples()
    assert bank.resonance_order == pytest.approx((100 / 0.45) ** 0.5, rel=1e-3)
    assert bank.scanned_order == pytest.approx((100 / 2.05) ** 0.5, rel=1e-3) and "! 7.0" in plan.summary()
    assert (
        plan.feasible and "All limits are met.\nA resonance lies near a harmonic: order 7.0 at bus 1" in plan.summary()
    )


def test_each_switching_state_is_scanned():
    net = one_bus()
    pp.create_load(net, 1, 1)
    pp.create_line_from_parameters(net, 1, pp.create_bus(net, 10), 1, 1e-6, 1e-6, 0, 10)
    plan = pc.evaluate_plan(net, {1: 2000, 2: 800}, switched=[2], harmonic_load_model="parallel")
    found = plan.resonances.query("bus == 1").set_index("banks_off")
    assert found.order.to_dict() == pytest.approx({"": (100 / 2.8) ** 0.5, "2": (100 / 2) ** 0.5}, rel=1e-3)
    assert found.near_harmonic.to_dict() == {"": False, "2": True}
    assert "at bus 1 with the bank at 2 off (the 7th)" in " ".join(plan.summary().split())


def test_a_plans_resonances_are_the_peaks_of_its_net_with_the_plan_applied():
    net = nets.example("mv_oberrhein")
    net.ext_grid["s_sc_max_mva"] = 1000.0
    plan = pc.evaluate_plan(net, {39: 1200, 80: 900, 190: 1500}, detuning_percent={80: 7})
    plan.apply(net)
    for bus, peaks in plan.resonances.groupby("bus"):
        for peak in peaks.itertuples():
            scan = pc.frequency_scan(net, bus, orders=peak.order * np.linspace(0.98, 1.02, 41))
            assert peak.order == pytest.approx(scan.idxmax(), rel=2e-3)
            assert peak.impedance_ohm == pytest.approx(scan.max(), rel=0.01)
    assert pc.evaluate_plan(net, {}).resonances.order.tolist() == pytest.approx(plan.resonances.order.tolist())


def test_the_sharp_peak_of_a_small_detuned_bank():
    net, _ = cases.feeder33()
    plan = pc.evaluate_plan(net, {2: 150}, detuning_percent=7)
    plan.apply(net)
    scan = pc.frequency_scan(net, 2, orders=np.linspace(3.72, 3.78, 1201))
    [peak] = plan.resonances.itertuples()
    assert (peak.order, peak.impedance_ohm) == pytest.approx((scan.idxmax(), scan.max()), rel=0.01)


def test_of_many_existing_banks_the_largest_are_scanned_and_the_most_loaded_are_shown():
    net = cases.distorted33()
    for bus in range(2, 34):
        pp.create_shunt(net, bus, -0.002 * bus)
    plan = pc.evaluate_plan(net, {7: 300})
    assert set(plan.resonances.bus) == {7, *range(22, 34)} and len(plan.duty) == 33
    summary = " ".join(plan.summary().split())
    assert "32 banks, resonances are listed at the 12 largest" in summary and summary.count("Shunt ") == 12


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"bus": 99}, "unknown bus 99"),
        ({"bus": 3, "orders": [250, 350]}, "not Hz"),
        ({"bus": 3, "orders": []}, "from 1 to 50"),
        ({"bus": 3, "harmonic_load_model": "serial"}, "Did you mean series"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(pc.InputError, match=message):
        pc.frequency_scan(nets.bundled("feeder10"), **arguments)


def test_a_grid_of_unknown_strength_is_noticed():
    with pytest.warns(pc.Notice, match="s_sc_max_mva"):
        scan = pc.frequency_scan(nets.bundled("feeder10"), 9)
    assert scan.index[[0, 80, -1]].tolist() == [1, 5, 50]


def test_banks_on_fused_buses_share_their_resonance():
    net, _ = cases.feeder33()
    other = pp.create_bus(net, 12.66)
    pp.create_switch(net, 30, other, "b")
    two, one = pc.evaluate_plan(net, {30: 600, other: 600}).banks, pc.evaluate_plan(net, {30: 1200}).banks
    assert two.near_harmonic.all() and two.scanned_order.tolist() == pytest.approx([one.scanned_order[0]] * 2)
