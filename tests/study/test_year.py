"""Load levels, profiles and tap control."""

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

import pp_capacitor as pc
from tests import nets
from tests.years import LEVELS, assert_step_is_runpps, daily


@pytest.mark.parametrize(
    ("levels", "costs", "best_known"),
    [
        (LEVELS[:1], None, 10093.28),
        (LEVELS[1:2], None, 41171.94),
        (LEVELS[2:], None, 2599.62),
        ([(0.78858, 8760)], pc.Costs(loss_per_kw_year=168), 16848.74),
        (LEVELS, None, 53458.85),
    ],
)
def test_best_known_plans(levels, costs, best_known):
    net = nets.bundled("feeder34")
    plan = pc.place_capacitors(net, load_levels=levels, costs=costs, max_banks=None, model="constant_q")
    assert best_known * 0.99 < plan.annual_cost <= best_known
    assert any("hours" in notice for notice in plan.notices) == (levels[0][1] < 8000 and len(levels) == 1)


def test_solar_overvoltage_is_seen_only_by_the_years_plan():
    net, load = nets.bundled("feeder33"), daily(30)
    solar = pp.create_sgen(net, 18, 0.0)
    pp.create_gen(net, 22, 0.1, in_service=False)
    sun = np.sin(np.pi * (load.index.hour - 6) / 12).to_numpy().clip(0) * np.linspace(0.5, 1.3, len(load))
    load = load.shift(12).bfill()  # an evening peak
    profile = {
        ("load", column): pd.DataFrame(np.outer(load, net.load[column]), load.index, net.load.index)
        for column in ("p_mw", "q_mvar")
    }
    profile |= {("sgen", "p_mw"): pd.DataFrame({solar: sun * 0.8}, load.index), ("storage", "p_mw"): pd.DataFrame()}
    options = {"profile": profile, "costs": pc.Costs(loss_per_kwh=1.0)}
    peak_only = pc.evaluate_plan(net, nets.banks_of(pc.place_capacitors(net)), **options)
    plan = pc.place_capacitors(net, **options)
    assert peak_only.base.feasible and peak_only.vm_max_pu > 1.06 and not peak_only.feasible
    assert plan.feasible and len(plan.banks) and plan.states.vm_max_pu.max() <= 1.05
    assert assert_step_is_runpps(plan, net, 612).sgen.p_mw[solar] == sun[612] * 0.8


def test_a_step_that_breaks_a_limit_joins_the_states():
    # One step has ordinary totals, but all its generation is on the lateral that wants a bank.
    net, n = nets.bundled("feeder33"), 200
    pp.create_sgens(net, [2, 33, 18], 0.0)
    power = pd.DataFrame({0: np.linspace(0, 6, n), 1: 0.0, 2: 0.0})
    power.loc[100], power.loc[120] = [0, 2.9, 0], [0, 0, 1.7]
    options = {"profile": {("sgen", "p_mw"): power}, "limits": pc.Limits(vm_max_pu=1.04)}
    assert pc.evaluate_plan(net, {13: 450, 24: 450, 30: 1200}, **options).states.vm_max_pu[100] > 1.04
    plan = pc.place_capacitors(net, **options)
    assert plan.feasible and len(plan.banks) == 3


def test_generator_and_storage_profiles():
    net = nets.random_feeder(1)
    gen, store = (
        pp.create_gen(net, net.bus.index[4], 0.5, scaling=0.8),
        pp.create_storage(net, net.bus.index[7], 0.1, 1),
    )
    values = np.linspace(0, 1, 60)
    profile = {("gen", "p_mw"): pd.DataFrame({gen: values}), ("storage", "p_mw"): pd.DataFrame({store: 0.5 - values})}
    plan = pc.evaluate_plan(net, {net.bus.index[8]: 300}, profile=profile)
    assert plan.states.hours.sum() == pytest.approx(8760)
    assert_step_is_runpps(plan, net, 7)


@pytest.mark.parametrize("control", ["discrete", "continuous", "other"])
def test_taps_follow_the_voltage(control):
    net = nets.empty()
    hv, mv, far = pp.create_bus(net, 110), *pp.create_buses(net, 2, 20)
    pp.create_ext_grid(net, hv)
    pp.create_transformer(net, hv, mv, "25 MVA 110/20 kV", tap_pos=-1)
    pp.create_line(net, mv, far, 2, "94-AL1/15-ST1A 20.0")
    pp.create_load(net, far, 9, 7)
    if control == "continuous":
        pp.control.ContinuousTapControl(net, 0, 1.02, tol=1e-4)
    else:
        pp.control.DiscreteTapControl(net, 0, 1.01, 1.03)
    if control == "other":
        pp.control.DiscreteShuntController(net, pp.create_shunt(net, mv, -0.5, step=0), 1.0, tol=0.1)
    profile = np.linspace(0.1, 1.1, 3 if control == "other" else 40)
    plan = pc.evaluate_plan(net, {far: 3000}, profile=profile, run_control=True)
    assert any("DiscreteShuntController" in notice for notice in plan.notices) == (control == "other")
    assert len(plan.notices) == (control == "other")
    taps = {assert_step_is_runpps(plan, net, state, run_control=True).trafo.tap_pos[0] for state in (1, -2, -1)}
    assert len(taps) > 1
    if control == "discrete":
        options = {"profile": [0.1, 1.1], "run_control": True}
        best = min(
            pc.evaluate_plan(net, {far: q}, catalogue={2000: 9, 4000: 9}, **options).annual_cost for q in (2000, 4000)
        )
        assert pc.place_capacitors(
            net, max_banks=1, catalogue={2000: 9, 4000: 9}, **options
        ).annual_cost == pytest.approx(best)


def test_reconfiguration_takes_load_levels():
    net = nets.bundled("feeder33")
    plan = pc.reconfigure(net, load_levels=LEVELS)
    assert plan.open_lines == [7, 9, 14, 32, 37] and plan.loss_kw == pytest.approx(139.551, abs=0.01)
    assert_step_is_runpps(plan, net, 2)


def test_commands(cli):
    result = cli(
        "place feeder34 --load-levels 1:1000,0.8:6760,0.5:1000 --switched --switching-premium 50 --budget 4000"
    )
    assert result.exit_code == 0 and "3 load levels" in result.stdout
    assert "On below" in cli("evaluate feeder33 30:1200 --switched 30 --load-levels 1:4000,0.2:4760").stdout
    assert "SCALE:HOURS" in cli("place feeder34 --load-levels 1,2").stderr
