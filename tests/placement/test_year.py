"""Load levels, profiles, switched banks and tap control."""

import copy
import itertools

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

import pp_capacitor as pc
from pp_capacitor.study.daily_cap import capped
from tests import nets

LEVELS = [(1.0, 1000), (0.8, 6760), (0.5, 1000)]


def scaled(net, scale):
    net = copy.deepcopy(net)
    net.load.scaling *= scale
    return net


def daily(n_days=20, freq="h", **more):
    index = pd.date_range("2025-03-20", periods=24 * n_days, freq=freq, **more)
    noise = np.random.default_rng(0).uniform(-0.1, 0.1, len(index))
    return pd.Series(0.6 - 0.3 * np.cos(2 * np.pi * index.hour / 24) + noise, index)


def assert_step_is_runpps(plan, net, state, **options):
    net = copy.deepcopy(net)
    plan.apply(net, state=state)
    run, row = nets.solved(net, **options), plan.states.iloc[state]
    expected = nets.loss_kw(run), run.res_bus.vm_pu.min(), run.res_bus.vm_pu.max()
    assert (row.loss_kw, row.vm_min_pu, row.vm_max_pu) == pytest.approx(expected, rel=1e-6)
    return run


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


def test_effective_level():
    assert pc.effective_level(LEVELS) == pytest.approx(0.78858, abs=1e-5)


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
    pp.create_transformer(net, hv, mv, "25 MVA 110/20 kV")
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
        options = {"profile": profile, "run_control": True}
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


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"load_levels": [(1, -5)]}, "row 0 has -5 as its hours"),
        ({"load_levels": [(80, 8760)]}, "per cent"),
        ({"load_levels": [1, 2]}, "list of"),
        ({"load_levels": [(4.9, 8760)]}, "does not converge at the load of step 0"),
        ({"profile": daily() * 3715}, "look like kW"),
        ({"profile": pd.Series([1, np.nan, 1])}, "NaN or no number at 1"),
        ({"profile": daily().drop(daily().index[50:53])}, "gap.*2025-03-22 01:00"),
        ({"profile": {("load", "p_mw"): pd.DataFrame({99: [0.1]})}}, "column 99, which matches no load"),
        ({"profile": {("load", "p_mw"): pd.DataFrame({2: [0.1, np.nan]})}}, "column 2, row 1"),
        ({"profile": {("load", "p_mw"): pd.DataFrame({2: [100.0]})}}, "looks like kW"),
        ({"profile": {("line", "p_mw"): pd.DataFrame({2: [0.1]})}}, "has the entry"),
        ({"profile": daily(), "load_levels": LEVELS}, "Keep one"),
        ({"load_levels": LEVELS, "switched": True, "max_operations_per_day": 2}, "needs switched banks and a profile"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(pc.InputError, match=message):
        pc.place_capacitors(nets.bundled("feeder33"), **options)


def test_clock_changes_and_months_are_no_gaps():
    local = pd.date_range("2025-01-01", periods=8760, freq="h", tz="Europe/Berlin").tz_localize(None)
    for index in (local, pd.date_range("2025-01-01", periods=12, freq="MS")):
        plan = pc.evaluate_plan(nets.bundled("feeder33"), {}, profile=pd.Series(0.5, index))
        assert plan.states.hours.sum() == 8760


def test_commands(cli):
    result = cli(
        "place feeder34 --load-levels 1:1000,0.8:6760,0.5:1000 --switched --switching-premium 50 --budget 4000"
    )
    assert result.exit_code == 0 and "3 load levels" in result.stdout
    assert "On below" in cli("evaluate feeder33 30:1200 --switched 30 --load-levels 1:4000,0.2:4760").stdout
    assert "SCALE:HOURS" in cli("place feeder34 --load-levels 1,2").stderr


def test_a_tight_cap_keeps_a_switch_that_pays():
    net, hours = pp.create_empty_network(), pd.date_range("2024-03-04", periods=96, freq="h")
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
