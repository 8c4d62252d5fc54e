"""Which banks are switched, and when each is on."""

import itertools

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

import pp_capacitor as pc
from pp_capacitor.study.capped_paths import capped
from tests import nets
from tests.years import assert_step_is_runpps, daily, scaled


def test_switched_banks_against_enumeration_of_plans_and_schedules():
    net, levels = nets.random_feeder(2, n=5), [(1.2, 1500), (0.7, 3500), (0.15, 3760)]
    catalogue, buses, premium = {450: 100, 1200: 180}, net.bus.index[2:], 300
    plans = [
        dict(zip(some, kvar))
        for n in range(3)
        for some in itertools.combinations(buses, n)
        for kvar in itertools.product(catalogue, repeat=n)
    ]
    loss = {
        (frozenset(banks.items()), scale): nets.loss_kw(nets.solved(scaled(net, scale), banks))
        for banks in plans
        for scale, _ in levels
    }

    def cost(banks, switched):
        choices = [frozenset(banks.items() - set(off)) for n in range(3) for off in itertools.combinations(switched, n)]
        energy = sum(hours * min(loss[on, scale] for on in choices) for scale, hours in levels)
        return 0.06 * energy + sum(catalogue[q] for q in banks.values()) + 0.1018522 * premium * len(switched)

    options = {"catalogue": catalogue, "candidates": buses, "max_banks": 2, "load_levels": levels}
    plan = pc.place_capacitors(net, switched=True, costs=pc.Costs(switching_premium=premium), **options)
    best = min(
        cost(banks, some) for banks in plans for n in range(3) for some in itertools.combinations(banks.items(), n)
    )
    assert plan.annual_cost == pytest.approx(best) and plan.banks.switched.any()
    fixed = pc.place_capacitors(net, switched=True, costs=pc.Costs(switching_premium=1e6), **options)
    assert (
        fixed.annual_cost == pytest.approx(min(cost(banks, ()) for banks in plans)) and not fixed.banks.switched.any()
    )


def test_more_switched_banks_than_one_window():
    net, banks = nets.bundled("feeder33"), dict.fromkeys([8, 14, 18, 24, 25, 30, 32], 300)
    plan = pc.evaluate_plan(net, banks, switched=True, load_levels=[(0.4, 8760)])
    problem = pc.PlacementProblem(
        scaled(net, 0.4), candidates=list(banks), max_banks=None, catalogue={300: 0}, objective="loss"
    )
    assert plan.loss_kw == pytest.approx(
        problem.evaluate(np.array(list(itertools.product([0, 1.0], repeat=7))))[0].min()
    )


def test_a_profile_with_a_cap_on_operations_and_controllers(tmp_path):
    net, profile = nets.bundled("feeder33"), daily(tz="Europe/Berlin")
    options = {"profile": profile, "costs": pc.Costs(loss_per_kwh=1.0)}
    fixed, free = (pc.place_capacitors(net, switched=switched, **options) for switched in (False, True))
    plan = pc.place_capacitors(net, switched=True, max_operations_per_day=2, **options)
    assert (
        free.annual_cost < plan.annual_cost < fixed.annual_cost
        and plan.annual_cost <= plan.simple_control["annual_cost"]
    )
    assert plan.annual_cost == pytest.approx(plan.states.loss_kw.sum() + plan.bank_cost)
    operations = plan.schedule.diff().fillna(0) != 0
    assert operations.groupby(profile.index.date).sum().max().max() == 2
    assert operations.sum().tolist() == plan.banks.operations_per_year.tolist()

    plan.to_json(tmp_path / "plan.json")
    plan = pc.Plan.from_json(tmp_path / "plan.json")
    assert plan.schedule.index.equals(profile.index)
    for state in (3, 200, 301):
        run = assert_step_is_runpps(plan, net, state)
        assert run.load.scaling.tolist() == pytest.approx([profile.iloc[state]] * 32)
    plan.apply(net, controllers=True)
    plan.apply(net, controllers=True)
    assert len(net.controller) == plan.banks.switched.sum()
    for scale, step in [(1.2, 1), (0.05, 0)]:
        assert (
            nets.solved(scaled(net, scale), run_control=True).shunt.step[plan.banks.switched.to_numpy()] == step
        ).all()


def test_the_capped_schedule_is_the_best_one():
    gain, day = np.random.default_rng(1).normal(size=10), np.repeat([0, 1], 5)
    allowed = [on for on in itertools.product([0, 1], repeat=10) if np.bincount(day[1:], abs(np.diff(on))).max() <= 1]
    assert gain @ capped(gain, day, 1) == pytest.approx(max(gain @ on for on in allowed))


def test_a_tight_cap_keeps_a_switch_that_pays():
    net, hours = nets.empty(), pd.date_range("2024-03-04", periods=96, freq="h")
    pp.create_buses(net, 6, 20)
    pp.create_ext_grid(net, 0)
    pp.create_lines_from_parameters(net, [0, 1, 0, 4, 5], [1, 2, 4, 5, 3], 3, 0.4, 0.3, 100, 0.3)
    pp.create_loads(net, range(1, 6), 0.3 * np.arange(1, 6), 0.2 * np.arange(1, 6))
    options = {
        "profile": pd.Series(0.6 + 0.4 * np.sin(np.arange(96) * np.pi / 3), hours),
        "costs": pc.Costs(loss_per_kwh=10),
    }
    banks = nets.banks_of(pc.place_capacitors(net, **options))
    options["max_operations_per_day"] = 2
    rivals = [pc.evaluate_plan(net, banks, switched=[bus], **options).annual_cost for bus in banks]
    assert pc.place_capacitors(net, switched=True, **options).annual_cost <= min(rivals) + 1e-6
