"""pandapower's controllers do what a plan says of its suggested voltage control."""

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

import pp_capacitor as pc
from tests import nets
from tests.elements import mixed_feeder

LOOSE = pc.Limits(vm_min_pu=0.95, vm_max_pu=2, max_loading_percent=1e4)


def assert_acts_as_reported(net, banks, scales, **options):
    profile = pd.Series(scales, pd.date_range("2025-01-01", periods=len(scales), freq="h"))
    plan = pc.evaluate_plan(net, banks, switched=True, profile=profile, **options)
    own = {table: net[table].scaling.copy() for table in ("load", "asymmetric_load")}
    plan.apply(net, 0, controllers=True)
    net = nets.saved_and_opened(net)
    losses, steps, outside = [], [], 0
    for scale in scales:
        for table, scaling in own.items():
            net[table]["scaling"] = scaling * scale
        pp.runpp(net, run_control=True, numba=False, lightsim2grid=False, max_iteration=40)
        losses.append(nets.loss_kw(net))
        steps.append(net.shunt.step.to_numpy(int)[-len(banks) :])
        outside += (net.res_bus.vm_pu.drop([*net.gen.bus, *net.ext_grid.bus]) < 0.95).any()
    expected = 0.06 * sum(losses) + plan.bank_cost, abs(np.diff(steps, axis=0)).sum(), outside
    assert list(plan.simple_control.values()) == pytest.approx(expected, rel=1e-7)
    return plan


def test_neighbouring_banks_take_turns():
    scales = np.random.default_rng(5).uniform(0.1, 0.9, 14)
    plan = assert_acts_as_reported(nets.bundled("feeder33"), dict.fromkeys([29, 30, 31], 450), scales, limits=LOOSE)
    assert plan.simple_control["operations_per_year"] > 3


@pytest.mark.parametrize(
    ("seed", "names"),
    enumerate([["tap controller", "zip load"], ["generator", "asymmetric load"]]),
)
def test_controllers_act_as_simple_control_says(seed, names):
    net, buses = mixed_feeder(seed, names)
    net.trafo.tap_pos = -1.0  # amid where it settles, since each step on the way is a runpp
    banks = {buses[6]: 450, net.bus.index[-1]: 150 if "tap controller" in names else 600}
    scales = np.random.default_rng(seed).uniform(0.05, 1.2, 8)
    plan = assert_acts_as_reported(net, banks, scales, limits=LOOSE, run_control=True)
    assert plan.simple_control["operations_per_year"] > 0


def test_controllers_act_as_reported_beside_one_that_only_pandapower_runs():
    net, buses = mixed_feeder(1, ["shunt controller"])
    plan = assert_acts_as_reported(net, {buses[6]: 900}, [1.0, 0.05, 0.6], limits=LOOSE, run_control=True)
    assert plan.simple_control["operations_per_year"] > 0
