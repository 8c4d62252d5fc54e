"""Limits that no plan meets, and those that the network breaks already."""

import pytest

import pp_capacitor as pc
from tests import enumeration, nets


def test_comes_as_near_as_it_can_to_the_users_limit():
    net, options = nets.bundled("feeder33"), {"catalogue": {150: 75, 300: 105}, "limits": pc.Limits(vm_min_pu=0.99)}
    plan = pc.place_capacitors(net, **options)
    assert not plan.feasible and "LIMITS NOT MET" in plan.summary()
    assert 0.99 - plan.vm_min_pu == pytest.approx(enumeration.all_scores(net, **options).excess[:, 0].min(), abs=2e-6)
    worst = plan.violations[0]
    assert (worst.element, worst.value, worst.limit) == ("bus", plan.vm_min_pu, 0.99)


def test_an_unreachable_limit_never_breaks_a_reachable_one():
    limits = pc.Limits(vm_min_pu=0.999, max_total_kvar=3000)
    plan = pc.place_capacitors(nets.bundled("feeder33"), limits=limits)
    assert plan.banks.q_kvar.sum() <= 3000 and plan.vm_max_pu <= 1.05 and plan.vm_min_pu > 0.95


def test_an_inherited_overload_buys_no_banks():
    net = nets.bundled("feeder33")
    net.line.loc[1, "max_i_ka"] = 0.05
    plan = pc.place_capacitors(net)
    assert plan.annual_cost == pytest.approx(22681.37, abs=0.01)
    assert [(v.element, v.id) for v in plan.violations] == [("line", 1)]


def test_an_inherited_overvoltage_worsens_by_a_trifle_at_most():
    net = nets.bundled("feeder33")
    net.ext_grid.vm_pu = 1.06
    plan = pc.place_capacitors(net)
    before, after = (nets.solved(net, banks).res_bus.vm_pu.drop(1) for banks in ({}, nets.banks_of(plan)))
    assert (after - before)[before > 1.05].max() <= 0.0005 and (after[before <= 1.05] <= 1.05).all()
    assert plan.yearly_saving > 0 and not plan.feasible and 1 not in [v.id for v in plan.violations]


def test_noise_in_an_overload_vetoes_no_bank():
    net = nets.example("GBreducednetwork")
    plan = pc.place_capacitors(net)
    before, after = (nets.solved(net, banks).res_line.loading_percent for banks in ({}, nets.banks_of(plan)))
    assert plan.yearly_saving > 0 and 0 < (after - before)[before > 100].max() <= 0.1
    assert (after[before <= 100] <= 100).all()
