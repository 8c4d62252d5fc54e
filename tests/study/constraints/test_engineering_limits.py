"""Voltage steps, power factors, resonance and the budget, as figures and as constraints."""

import numpy as np
import pandapower as pp
import pytest

import pp_capacitor as pc
from tests import enumeration, nets
from tests.enumeration import CATALOGUE


def test_checks_against_pandapower_and_a_worked_example():
    net = nets.empty()
    source, bus = pp.create_buses(net, 2, 10.0)
    pp.create_ext_grid(net, source)
    pp.create_line_from_parameters(net, source, bus, 1, 1e-6, 3, 50, 1)
    pp.create_load(net, bus, 2, 1.5)
    options = {"load_levels": [(1, 4380), (0.2, 4380)]}
    assert "short-circuit power (ext_grid.s_sc_max_mva) is missing" in pc.evaluate_plan(
        net, {bus: 1000}
    ).summary().replace("\n", " ")
    net.ext_grid["s_sc_max_mva"], net.ext_grid["rx_max"] = 100.0, 0.0
    limits = pc.Limits(max_voltage_step_percent=2, min_power_factor=0.9, resonance_margin=0.3)
    plan = pc.evaluate_plan(net, {bus: 1000}, limits=limits, **options)
    # 1 ohm of grid and 3 of line give 25 MVA, so 1 Mvar resonates at the 5th.
    bank = plan.banks.iloc[0]
    assert (bank.short_circuit_mva, bank.resonance_order) == pytest.approx((25, 5), rel=1e-4) and bank.near_harmonic
    light = nets.copied(net)
    light.load.scaling = 0.2
    on = [nets.solved(state, {bus: 1000}) for state in (net, light)]
    assert bank.voltage_step_percent == pytest.approx(max(nets.step_percent(run, 0) for run in on))
    factors = [np.cos(np.arctan(run.res_ext_grid.q_mvar[0] / run.res_ext_grid.p_mw[0])) for run in on]
    assert plan.sources.iloc[0].tolist() == pytest.approx([source, *factors])
    assert [v.quantity for v in plan.violations] == ["power_factor_leading", "voltage_step_percent", "harmonic_gap"]


@pytest.fixture(scope="module")
def unconstrained():
    """A net, a question, and the banks that answer it with none of these limits."""
    net = nets.random_feeder(0, n=11)
    options = {"catalogue": CATALOGUE, "load_levels": [(1, 4000), (0.4, 4760)]}
    return net, options, nets.banks_of(pc.place_capacitors(net, **options))


@pytest.mark.parametrize(
    "limit",
    [
        {"limits": pc.Limits(max_voltage_step_percent=0.8)},
        {"limits": pc.Limits(min_power_factor_leading=0.99)},
        {"limits": pc.Limits(min_power_factor=0.995, min_power_factor_leading=0.1)},
        {"limits": pc.Limits(resonance_margin=0.95)},
        {"budget": 3000},
    ],
)
def test_each_check_is_a_constraint_when_set(unconstrained, limit):
    net, options, free_banks = unconstrained
    plan = pc.place_capacitors(net, prove=False, **options, **limit)  # the search must see the limit by itself
    assert plan.feasible and plan.annual_cost == pytest.approx(enumeration.optimum(net, **options, **limit))
    assert not pc.evaluate_plan(net, free_banks, **options, **limit).feasible
