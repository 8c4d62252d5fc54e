"""Money, on worked examples."""

import pandas as pd
import pytest

import pp_capacitor as pc
from tests import nets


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
