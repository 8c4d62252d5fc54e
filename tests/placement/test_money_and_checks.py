import copy
from pathlib import Path

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.indicators.hv import HV
from pymoo.optimize import minimize

import pp_capacitor as pc
from tests import enumeration, nets

CATALOGUE = {150: 75, 300: 105, 450: 113.85, 600: 132, 900: 164.7, 1200: 204}


def test_annuity_and_growth():
    assert pc.Costs().annuity_factor == pytest.approx(0.101852, abs=1e-6)
    assert pc.Costs(discount_rate=0, lifetime_years=25).annuity_factor == 0.04
    # Two years at 10 %, with the loss 21 % higher in the second: (1 / 1.1 + 1.21 / 1.21) / (1 / 1.1 + 1 / 1.21).
    assert pc.Costs(discount_rate=0.1, lifetime_years=2, load_growth=0.1).growth_factor == pytest.approx(1.1)
    with pytest.raises(pc.InputError, match="0.08 is 8 %"):
        pc.Costs(discount_rate=8)


def test_money_on_a_worked_example():
    net, catalogue = nets.bundled("feeder33"), pd.DataFrame({"q_kvar": [900], "price": [7000]})
    prices = {
        "site_cost": 2000,
        "switching_premium": 1000,
        "upkeep_rate": 0.02,
        "discount_rate": 0.1,
        "lifetime_years": 10,
    }
    costs = pc.Costs(loss_per_kw_year=100, loss_per_kwh=0.01, **prices)
    plan = pc.evaluate_plan(net, {30: 900}, switched=True, catalogue=catalogue, costs=costs)
    # A kW costs 100 + 87.6 a year. The bank costs 10,000 once, which is 1,627.45 a year, and 200 of upkeep.
    saved = 187.6 * (202.677 - nets.loss_kw(nets.solved(net, {30: 900})))
    figures = plan.investment, plan.bank_cost, plan.yearly_saving, plan.payback_years, plan.net_present_value
    assert figures == pytest.approx(
        (10000, 1827.45, saved - 1827.45, 10000 / (saved - 200), 6.144567 * (saved - 200) - 10000), rel=1e-4
    )
    assert plan.banks.loss_saving_per_year[0] == pytest.approx(saved, rel=1e-4)
    assert pc.evaluate_plan(net, {30: 900}).investment == pytest.approx(164.7 / 0.101852, rel=1e-5)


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
    light = copy.deepcopy(net)
    light.load.scaling = 0.2
    on = [nets.solved(state, {bus: 1000}) for state in (net, light)]
    assert bank.voltage_step_percent == pytest.approx(max(nets.step_percent(run, 0) for run in on))
    factors = [np.cos(np.arctan(run.res_ext_grid.q_mvar[0] / run.res_ext_grid.p_mw[0])) for run in on]
    assert plan.sources.iloc[0].tolist() == pytest.approx([source, *factors])
    assert [v.quantity for v in plan.violations] == ["power_factor_leading", "voltage_step_percent", "harmonic_gap"]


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
def test_each_check_is_a_constraint_when_set(limit):
    net = nets.random_feeder(0, n=11)
    options = {"catalogue": CATALOGUE, "load_levels": [(1, 4000), (0.4, 4760)]}
    plan = pc.place_capacitors(net, **options, **limit)
    assert plan.feasible and plan.annual_cost == pytest.approx(enumeration.optimum(net, **options, **limit))
    assert not pc.evaluate_plan(net, nets.banks_of(pc.place_capacitors(net, **options)), **options, **limit).feasible


def test_front_against_enumeration_and_nsga2():
    net, options = (
        nets.random_feeder(0, n=12),
        {"catalogue": CATALOGUE, "limits": pc.Limits(vm_min_pu=0.8, max_total_kvar=1800)},
    )
    front = pc.pareto_front(net, **options)
    points = np.array([(plan.investment, plan.loss_kw) for plan in front])
    assert (np.diff(points, axis=0) * [1, -1] > 0).all() and front[0].banks.empty
    assert front.best.annual_cost == pytest.approx(enumeration.optimum(net, **options))

    loss, cost = (enumeration.all_scores(net, objective=objective, **options) for objective in ("loss", "cost"))
    every = np.column_stack([(cost.objective - 168 * loss.objective) / pc.Costs().annuity_factor, loss.objective])
    volume = HV(ref_point=points.max(axis=0) * 1.1)
    assert volume(points) == pytest.approx(volume(every[(loss.excess <= 0).all(axis=1)]), rel=1e-6)
    stock = minimize(pc.PlacementProblem(net, objective="pareto", **options), NSGA2(), ("n_eval", 2000), seed=1)
    assert 0.9 * volume(points) < volume(stock.F) <= volume(points) * (1 + 1e-6)


def test_pareto_command_and_stored_front(cli):
    Path("front.json").write_text(cli("pareto feeder33 --max-banks 1 --json").stdout)
    front = pc.Front.from_json("front.json")
    assert front.to_json() == Path("front.json").read_text() and "30:1200" in front.summary()
    sample = pc.Front.from_json(Path(__file__).parents[1] / "samples" / "front_v1.json")
    assert sample[0].loss_kw == pytest.approx(202.677, abs=1e-3) == sample[-1].base.loss_kw
