"""The search under harmonic limits, against enumeration."""

import itertools
import pickle

import numpy as np
import pandapower as pp
import pytest

import pp_capacitor as pc
from pp_capacitor.problems import study_of
from pp_capacitor.question.options import Options
from pp_capacitor.study.plan_batch import Plans
from tests import nets
from tests.harmonics import cases, oracle

FEW_SIZES = (300, 600, 1200)


def banks_of(plan):
    return [(bank.bus, bank.q_kvar, bank.detuning_percent) for bank in plan.banks.itertuples()]


def optimum(net, **options):
    """Score every plan on the flows that other tests hold to OpenDSS. Return the lowest objective within the limits."""
    study = study_of(net, Options(**options))
    sites, offer, kinds = study.sites, study.offer, [False, True] if options.get("switched") else [False]
    banks = list(itertools.product(*np.nonzero(offer.available.any(axis=1)), range(len(offer.kvar)), kinds))
    banks = [bank for bank in banks if offer.available[bank[:2]]]
    lowest = np.inf
    for n in range(sites.max_banks + 1):
        plans = [plan for plan in itertools.combinations(banks, n) if len({sites.place[bank[0]] for bank in plan}) == n]
        site, item, switched = np.array(plans, dtype=np.int64).reshape(len(plans), n, 3).transpose(2, 0, 1)
        scores = study.score(Plans(site, item, offer.kvar[item], switched > 0, np.zeros((len(plans), 0), int)))
        lowest = scores.objective[(scores.excess <= 0).all(axis=1)].min(initial=lowest)
    return lowest


def binding(net, **options):
    """Return limits that the plan which ignores harmonics breaks."""
    free = pc.place_capacitors(net, harmonics=False, **options)
    seen = pc.evaluate_plan(net, dict(zip(free.banks.bus, free.banks.q_kvar)), load_levels=options.get("load_levels"))
    return pc.Limits(max_thd_percent=0.85 * seen.thd_percent, max_harmonic_percent=0.8 * seen.harmonics.max(axis=None))


# From enumeration of all the plans, with OpenDSS's model: the banks, the cost, the THD and the worst harmonic.
PLAIN = [(9, 600, 0), (25, 600, 0), (30, 1200, 0)], 22995.67, 3.363, 2.961
DETUNED = [(11, 450, 0), (24, 450, 0), (30, 1200, 7)], 22812.61, 3.228, 2.996


@pytest.mark.parametrize(("seed", "prove"), [(0, None), (1, False), (7, False)])
@pytest.mark.parametrize(("reactors", "best"), [(False, PLAIN), (True, DETUNED)])
def test_the_optima_of_feeder33(reactors, best, seed, prove):
    plan = pc.place_capacitors(cases.distorted33(), catalogue=cases.catalogue(reactors), seed=seed, prove=prove)
    figures = round(plan.annual_cost, 2), round(plan.thd_percent, 3), round(plan.harmonics.max(axis=None), 3)
    assert plan.feasible and (banks_of(plan), *figures) == best


def test_the_plan_that_ignores_harmonics_breaks_their_limits():
    net = cases.distorted33()
    plan = pc.place_capacitors(net, catalogue=cases.catalogue(reactors=True), harmonics=False)
    assert banks_of(plan) == [(13, 450, 0), (24, 450, 0), (30, 1200, 0)] and plan.thd_percent is None
    worst = pc.evaluate_plan(net, {13: 450, 24: 450, 30: 1200}).violations[0]
    assert (worst.quantity[:9], worst.value, worst.limit) == ("harmonic_", pytest.approx(3.480, abs=5e-4), 3)


@pytest.mark.parametrize("seed", range(5))
def test_random_feeders(seed):
    net, question = cases.random_case(seed), {"catalogue": cases.catalogue(seed % 2, FEW_SIZES), "max_banks": 3}
    question["limits"] = binding(net, **question)
    lowest = optimum(net, **question)
    for prove in (False, True):
        plan = pc.place_capacitors(net, prove=prove, **question)
        assert (plan.annual_cost if plan.feasible else np.inf) == pytest.approx(lowest)
    if plan.feasible:
        assert plan.lower_bound <= lowest and "leaves the harmonic limits out of its model" in plan.summary()


def test_switched_banks_keep_the_limits_in_every_state():
    net = cases.random_case(2, n=6)
    question = {"catalogue": cases.catalogue(sizes=FEW_SIZES), "max_banks": 2, "load_levels": [(1, 3000), (0.4, 5760)]}
    question |= {"limits": binding(net, **question), "switched": True}
    plan = pc.place_capacitors(net, **question)
    assert plan.feasible and plan.annual_cost == pytest.approx(optimum(net, **question))


def test_the_limits_hold_at_every_step_of_a_long_year():
    net, spectra = cases.feeder33()
    profile = 0.65 + 0.35 * np.sin(np.arange(200) / 7)
    limits = pc.Limits(max_harmonic_percent=2.5)
    plan = pc.place_capacitors(cases.distorted33(), max_banks=2, profile=profile, annualise=True, limits=limits)
    assert plan.feasible and len(plan.banks)
    for step in (profile.argmax(), profile.argmin(), 3):
        plan.apply(net, int(step))
        assert oracle.percent(oracle.net_voltages(net, spectra)).max(axis=None) <= 2.5


def test_a_feeder_by_phase():
    limits = pc.Limits(max_thd_percent=9, max_harmonic_percent=7, max_loading_percent=200)
    question = {"candidates": ["671", "675", "684", "632"], "max_banks": 2, "limits": limits}
    feeder = pc.networks.load("ieee13")
    plan = pc.place_capacitors(feeder, **question)
    assert plan.feasible and plan.annual_cost == pytest.approx(optimum(feeder, **question))


def test_an_existing_banks_duty_binds():
    net = cases.distorted33()
    pp.create_shunt(net, 33, -0.15)
    question = {"catalogue": cases.catalogue(sizes=FEW_SIZES), "max_banks": 2}
    loose = {"max_thd_percent": 99, "max_harmonic_percent": 99}
    free = pc.place_capacitors(net, limits=pc.Limits(**loose), **question)
    limits = pc.Limits(max_bank_peak_voltage_percent=free.duty.peak_voltage_percent.iloc[-1] - 0.5, **loose)
    plan = pc.place_capacitors(net, limits=limits, **question)
    assert plan.feasible and plan.annual_cost > free.annual_cost
    assert plan.annual_cost == pytest.approx(optimum(net, limits=limits, **question))


def test_a_standards_limit_that_is_broken_already_only_gets_no_worse():
    net = cases.distorted33()
    pc.create_harmonic_source(net, 0, "ext_grid", {2: 6})
    plan = pc.place_capacitors(net, catalogue=cases.catalogue(sizes=FEW_SIZES), max_banks=1)
    assert not plan.feasible and (plan.buses.thd_percent <= plan.base.buses.thd_percent + 0.05).all()
    assert "set Limits(max_thd_percent=5, max_harmonic_percent=3)" in " ".join(plan.summary().split())


def test_each_order_gets_no_worse_and_none_is_newly_broken():
    """The grid's 2nd harmonic is every bus's worst, and must not make room for a resonance at another order."""
    net = cases.distorted33()
    pc.create_harmonic_source(net, 0, "ext_grid", {2: 6})
    plan = pc.place_capacitors(net, catalogue=cases.catalogue(), limits=pc.Limits(max_thd_percent=99))
    assert len(plan.banks) and (plan.harmonics <= np.maximum(plan.base.harmonics + 0.05, 3) + 1e-6).all(axis=None)


def test_the_limits_are_columns_of_g_and_a_problem_can_be_pickled():
    problem = pickle.loads(pickle.dumps(pc.PlacementProblem(cases.distorted33(), catalogue=cases.catalogue(True))))
    x = np.random.default_rng(0).uniform(problem.xl, problem.xu, (11, problem.n_var))
    excess = problem.evaluate(x, return_values_of=["G"])
    plan = problem.plan(x[-1])
    of_duty = (plan.duty.iloc[:, -4:] - [110, 120, 135, 135]).max(axis=None)
    expected = [plan.thd_percent - 5, plan.harmonics.max(axis=None) - 3, of_duty]
    assert excess.shape == (11, 6) and 100 * excess[-1, 3:] == pytest.approx(expected, abs=1e-5)


def test_every_plan_of_a_front_keeps_them():
    front = pc.pareto_front(cases.distorted33(), catalogue=cases.catalogue(True, (600, 1200)), max_banks=2)
    assert len(front) > 2 and all(plan.harmonics.max(axis=None) <= 3 for plan in front)


def test_continuous_sizes():
    plan = pc.place_capacitors(cases.distorted33(), size_range_kvar=(150, 1200), max_banks=2, objective="loss")
    listed = pc.place_capacitors(cases.distorted33(), catalogue=cases.catalogue(), max_banks=2, objective="loss")
    assert plan.feasible and plan.loss_kw <= listed.loss_kw


def test_a_reactor_that_nothing_calls_for_is_left_out_even_where_it_is_free():
    plan = pc.place_capacitors(nets.bundled("feeder33"), catalogue=cases.catalogue(True)[::-1], objective="loss")
    assert len(plan.banks) == 3 and not plan.banks.detuning_percent.any()
